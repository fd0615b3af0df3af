//! Profiles: what each request to a device needs.

use policy::Profile;

#[cfg_attr(target_arch = "wasm32", wasm_bindgen_test::wasm_bindgen_test)]
#[cfg_attr(not(target_arch = "wasm32"), test)]
fn the_built_in_files_have_no_problems() {
    for source in [
        include_str!("../../../profiles/moonraker.toml"),
        include_str!("../../../profiles/octoprint.toml"),
        include_str!("../../../profiles/thingino.toml"),
        include_str!("../../../profiles/esp3d.toml"),
    ] {
        assert_eq!(Profile::read(source.as_bytes()).err(), None);
    }
}
