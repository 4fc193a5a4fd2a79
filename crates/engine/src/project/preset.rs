//! A project as the plugin's state, for programs that do not link the plugin.

use serde_json::json;

use super::Project;

pub const VST3_CLASS_ID: [u8; 16] = *b"BellowsTracker2o";
pub const VST3_MULTI_CLASS_ID: [u8; 16] = *b"BellowsTrackerMo";

/// The state in nice-plug's layout. It names no parameter, so those stay as they are.
pub fn plugin_state(project: &Project) -> Vec<u8> {
    let fields = json!({ "project": project.to_json().to_string() });
    json!({ "version": env!("CARGO_PKG_VERSION"), "params": {}, "fields": fields }).to_string().into_bytes()
}

/// A `.vstpreset` file: a header, the component's state, and a list of that one chunk.
pub fn vst3_preset(project: &Project, class_id: [u8; 16]) -> Vec<u8> {
    const FORMAT_VERSION: u32 = 1;
    const HEADER_BYTES: u64 = 48;
    const CHUNKS: u32 = 1;
    let state = plugin_state(project);
    let state_bytes = state.len() as u64;
    let parts: [&[u8]; _] = [
        b"VST3",
        &FORMAT_VERSION.to_le_bytes(),
        &format!("{:032X}", u128::from_be_bytes(class_id)).into_bytes(),
        &(HEADER_BYTES + state_bytes).to_le_bytes(),
        &state,
        b"List",
        &CHUNKS.to_le_bytes(),
        b"Comp",
        &HEADER_BYTES.to_le_bytes(),
        &state_bytes.to_le_bytes(),
    ];
    parts.concat()
}
