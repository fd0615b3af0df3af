//! `bind MODULE FOLDER` writes the package's generated files, for `scripts/package`.
//!
//! wasm-bindgen's own command has many more dependencies to compile than this library of it.

use std::{env, error::Error, fs, path::Path};

use policy::Profile;
use serde_json::{Map, Value};
use wasm_bindgen_cli_support::Bindgen;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [module, folder] = arguments.as_slice() else {
        return Err("usage: bind MODULE FOLDER".into());
    };
    Bindgen::new()
        .input_path(module)
        .out_name("engine")
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)?;
    // Its comments are for nobody, and count against the limit on size.
    let glue = Path::new(folder).join("engine.js");
    let commented = fs::read_to_string(&glue)?;
    let is_comment = |line: &&str| line.starts_with("/**") || line.starts_with('*');
    let code: Vec<_> = commented.lines().map(str::trim).filter(|line| !is_comment(line)).collect();
    fs::write(glue, code.join("\n"))?;

    let kinds = Profile::BUILT_IN.iter().map(|kind| Ok((kind.to_string(), profile(kind)?)));
    let kinds = Value::Object(kinds.collect::<Result<_>>()?);
    let gcode = profile("shared/gcode")?;
    let script = format!("export const kinds = {kinds};\nexport const gcode = {gcode};\n");
    Ok(fs::write(Path::new(folder).join("profiles.js"), script)?)
}

fn profile(name: &str) -> Result<Value> {
    let path = format!("{}/../policy/profiles/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let mut sections: Map<_, _> = toml::from_str(&fs::read_to_string(path)?)?;
    // It is for Postern's home page, and says nothing of what a request needs.
    sections.remove("card");
    Ok(sections.into())
}
