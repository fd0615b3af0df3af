//! Builds the app for the browser and embeds it, with the style sheet and `public/`. For a release,
//! it also gives the linker the order in `link-order.txt`.
//!
//! `POSTERN_WASM` is `auto` (the default: build it if the wasm32 target is there, else warn),
//! `require` or `off`. `POSTERN_WASM_CARGO` names a command to use instead of `cargo` for it.

use std::{
    collections::BTreeMap,
    env,
    error::Error,
    fmt::Write as _,
    fs,
    io::Write as _,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use flate2::{Compression, write::GzEncoder};
use sha2::{Digest, Sha256};
use wasm_bindgen_cli_support::Bindgen;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// File contents by their name in a URL.
type Assets = BTreeMap<String, Vec<u8>>;

const TARGET: &str = "wasm32-unknown-unknown";
const WITHOUT_WASM: &str = "this build has no WebAssembly, so its pages work but have no live \
    previews or timeout warning. To get them, run `rustup target add wasm32-unknown-unknown` and \
    build again, or use `make build`.";

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("..");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let mut assets = files_in(&watch(root.join("public")))?;
    let style = files_in(&watch(root.join("style")))?.into_values().flatten().collect();
    assets.insert("postern.css".into(), style);

    let warning = if let Some(cargo) = wasm_cargo()? {
        assets.extend(bind(&compile(&cargo, &root, &out)?, &out)?);
        None
    } else {
        println!("cargo::warning={WITHOUT_WASM}");
        Some(WITHOUT_WASM)
    };
    order_code(&root, &out)?;
    embed(&assets, warning, &out)
}

/// Linux maps 64 KiB of a program for each page that it touches. With the functions that a server
/// always runs side by side, an idle one holds less.
fn order_code(root: &Path, out: &Path) -> Result<()> {
    // GNU ld and lld can follow such a script. A linker that someone has chosen may not.
    let choices = ["CARGO_ENCODED_RUSTFLAGS", "RUSTC_LINKER"].map(env::var).into_iter().flatten();
    let choices = choices.collect::<String>();
    if env::var("PROFILE")? != "release"
        || env::var("CARGO_CFG_TARGET_OS")? != "linux"
        || ["fuse-ld", "ld-path", "linker", "mold"].iter().any(|word| choices.contains(word))
    {
        return Ok(());
    }
    let starts = fs::read_to_string(watch(root.join("server/link-order.txt")))?;
    let mut script = String::from("SECTIONS { .text.hot : { *(\n");
    for start in starts.lines().filter(|line| !line.starts_with('#')) {
        writeln!(script, ".text.{start}* .text.unlikely.{start}*")?;
    }
    let path = out.join("order.ld");
    fs::write(&path, script + ") } } INSERT BEFORE .text;\n")?;
    println!("cargo::rustc-link-arg-bins=-T{}", path.display());
    Ok(())
}

fn watch(path: PathBuf) -> PathBuf {
    println!("cargo::rerun-if-changed={}", path.display());
    path
}

fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// The cargo that can build WebAssembly, or `None` to do without.
fn wasm_cargo() -> Result<Option<String>> {
    let required = match setting("POSTERN_WASM").as_deref() {
        None | Some("auto") => false,
        Some("require") => true,
        Some("off") => return Ok(None),
        Some(other) => {
            return Err(format!("POSTERN_WASM is {other:?}; use auto, require or off").into());
        }
    };
    if let Some(cargo) = setting("POSTERN_WASM_CARGO") {
        return Ok(Some(cargo));
    }
    let printed = Command::new(env::var("RUSTC")?)
        .args(["--print", "target-libdir", "--target", TARGET])
        .output()?;
    let library = PathBuf::from(String::from_utf8(printed.stdout)?.trim());
    if library.is_dir() {
        return Ok(Some(env::var("CARGO")?));
    }
    if required {
        return Err(
            format!("POSTERN_WASM is require, but the {TARGET} target is not installed").into()
        );
    }
    // rustup rewrites this list when it adds a target, so the next build picks the target up.
    if let Some(list) = library
        .ancestors()
        .nth(2)
        .map(|rustlib| rustlib.join("components"))
        .filter(|list| list.exists())
    {
        watch(list);
    }
    Ok(None)
}

fn compile(cargo: &str, root: &Path, out: &Path) -> Result<PathBuf> {
    for source in ["app", "policy/src", "policy/profiles", "Cargo.toml", "Cargo.lock"] {
        watch(root.join(source));
    }
    // One folder for every profile of the server, apart from the one that this build has locked.
    let shared = out.ancestors().find(|folder| folder.join("CACHEDIR.TAG").exists());
    let target_dir = shared.unwrap_or(out).join("browser");
    let status = Command::new(cargo)
        .current_dir(root)
        .args(["rustc", "--locked", "--package", "app", "--lib", "--features", "hydrate"])
        .args(["--crate-type", "cdylib", "--profile", "wasm", "--target", TARGET, "--target-dir"])
        .arg(&target_dir)
        // These describe the server's build, or clippy's.
        .env_remove("CARGO_BUILD_BUILD_DIR")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("RUSTFLAGS")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()
        .map_err(|error| format!("cannot run {cargo}: {error}"))?;
    if !status.success() {
        return Err("the app did not compile to WebAssembly".into());
    }
    Ok(target_dir.join(TARGET).join("wasm/app.wasm"))
}

fn bind(module: &Path, out: &Path) -> Result<Assets> {
    let folder = out.join("bound");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    Bindgen::new()
        .input_path(module)
        .web(true)?
        .omit_default_module_path(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(&folder)?;
    files_in(&folder)
}

fn files_in(folder: &Path) -> Result<Assets> {
    let mut files = Assets::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') {
            continue;
        }
        if entry.file_type()?.is_dir() {
            let inner = files_in(&entry.path())?;
            files.extend(inner.into_iter().map(|(path, bytes)| (format!("{name}/{path}"), bytes)));
        } else {
            files.insert(name, fs::read(entry.path())?);
        }
    }
    Ok(files)
}

/// Writes `assets.rs`, which `src/web/assets.rs` includes.
fn embed(assets: &Assets, warning: Option<&str>, out: &Path) -> Result<()> {
    let mut digest = Sha256::new();
    let mut table = String::new();
    for (index, (name, bytes)) in assets.iter().enumerate() {
        digest.update(name);
        digest.update(bytes);
        let (length, gzip) = (bytes.len(), out.join(format!("{index}.gzip")));
        let mut encoder = GzEncoder::new(fs::File::create(&gzip)?, Compression::best());
        encoder.write_all(bytes)?;
        encoder.finish()?;
        writeln!(
            table,
            "Asset {{ name: {name:?}, length: {length}, gzip: include_bytes!({gzip:?}) }},"
        )?;
    }
    let version: String =
        digest.finalize().iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    let code = format!(
        "static ASSETS: &[Asset] = &[{table}];\n\
         const VERSION: &str = {version:?};\n\
         pub(crate) const WITHOUT_WASM: Option<&str> = {warning:?};\n"
    );
    Ok(fs::write(out.join("assets.rs"), code)?)
}
