//! The engine for JavaScript. Questions and answers cross as JSON, and an error as a string.
//!
//! Only JSON is ever asked for, so the linker leaves the TOML parser out. It would not fit.
//!
//! Nothing here is public: `npm/index.js` wraps it, and `npm/index.d.ts` is the promise.

mod answer;
mod given;
mod situation;
mod timers;

use policy::{Document, Format, Permission, Request, Unknown};
use serde_json::Value;
use wasm_bindgen::prelude::wasm_bindgen;

use self::{given::Given, situation::Situation};
pub use timers::{lockout, password_is_too_old, session_state};

type Result<T> = std::result::Result<T, String>;

#[wasm_bindgen]
extern "C" {
    /// JavaScript's capitals are Unicode's, as Rust's are, and cost the module nothing.
    #[wasm_bindgen(js_namespace = ["String", "prototype", "toUpperCase"], js_name = call)]
    fn capitals(text: &str) -> String;
}

const ONLY_JSON: &str = r#"[{"line":1,"message":"expected JSON that starts with {, with no comment or ``` before it; convert TOML first"}]"#;

/// Says so if it is not, which the JSON parser would not put clearly.
fn json(file: &[u8]) -> Result<&[u8]> {
    let is_too_large = file.len() > policy::source::MAX_BYTES;
    if is_too_large || Format::detect(file) == Format::Json {
        Ok(file)
    } else {
        Err(ONLY_JSON.into())
    }
}

#[wasm_bindgen]
pub struct Policy {
    compiled: policy::Policy,
    devices: String,
}

#[wasm_bindgen]
impl Policy {
    /// The error is a list of problems.
    pub fn read(file: &[u8]) -> Result<Self> {
        let document = Document::read(json(file)?, Format::Json).map_err(answer::problems)?;
        let devices = document.devices().map(|(name, device)| {
            let tags = Value::from_iter(device.tags.iter().map(String::as_str));
            answer::object([
                ("name", name.into()),
                ("kind", device.kind.as_str().into()),
                ("tags", tags),
            ])
        });
        let devices = Value::from_iter(devices).to_string();
        Ok(Self { compiled: policy::Policy::compile(&document), devices })
    }

    pub fn devices(&self) -> String {
        self.devices.clone()
    }

    pub fn decide(&self, situation: &str, need: &str) -> Result<String> {
        let situation = Situation::read(Given::named("", &given::parse(situation)?))?;
        let need = situation::need(Given::named("need", &given::parse(need)?))?;
        let (principal, target) = situation.under(&self.compiled)?;
        let decision = self.compiled.decide(&principal, target, need, &situation.context);
        Ok(answer::decision(decision).to_string())
    }

    pub fn permissions(&self, situation: &str) -> Result<String> {
        let situation = Situation::read(Given::named("", &given::parse(situation)?))?;
        let (principal, target) = situation.under(&self.compiled)?;
        let held = self.compiled.permissions(&principal, target, &situation.context);
        Ok(Value::from_iter(held.iter().map(Permission::name)).to_string())
    }
}

#[wasm_bindgen]
pub struct Profile(policy::Profile);

#[wasm_bindgen]
impl Profile {
    /// The error is a list of problems.
    pub fn read(file: &[u8], shared_gcode: &str) -> Result<Self> {
        let read = policy::Profile::read_json(json(file)?, shared_gcode.as_bytes(), capitals);
        read.map(Self).map_err(answer::problems)
    }

    /// The message for a kind that is not built in.
    pub fn unknown(kind: &str) -> String {
        Unknown::new("kind", kind, policy::Profile::BUILT_IN.iter().copied()).to_string()
    }

    pub fn classify(&self, typed: &str, options: &str) -> Result<String> {
        let options = given::parse(options)?;
        let options = Given::named("", &options).object(&["forward_auth"])?;
        let is_forward_auth = options.optional("forward_auth", Given::flag)? == Some(true);
        (typed.parse::<Request>())
            .map(|request| if is_forward_auth { request.for_forward_auth() } else { request })
            .and_then(|request| self.0.classify(&request))
            .map(|need| answer::need(need).to_string())
            .map_err(|unreadable| unreadable.to_string())
    }
}
