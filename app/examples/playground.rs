//! The playground, which Trunk builds. See `Trunk.toml`.

fn main() {
    if let Err(error) = app::playground(include_str!("../../docs/workshop.toml")) {
        wasm_bindgen::throw_val(error);
    }
}
