(base => {
  const Socket = WebSocket;
  window.WebSocket = class extends Socket {
    constructor(url, protocols) {
      const isOwn = [protocols].flat().includes("webui-v3");
      super(isOwn ? `${location.origin.replace("http", "ws")}${base}/ws` : url, protocols);
    }
  };
  const root = `http://${location.host}/`;
  const open = XMLHttpRequest.prototype.open;
  XMLHttpRequest.prototype.open = function (method, url, ...rest) {
    const text = String(url);
    const own = text.startsWith(root) && `${location.origin}${base}/${text.slice(root.length)}`;
    return open.call(this, method, own || url, ...rest);
  };
})
