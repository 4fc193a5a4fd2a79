//! States from older and newer versions, and damaged ones. Whatever is not understood is saved again.

use std::collections::BTreeMap;
use std::sync::Mutex;

use bellows_engine::{Worker, lock};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::BellowsParams;

/// Every state that the plugin saved has this parameter; a preset that only loads a file has none.
const ALWAYS_SAVED: &str = "edited";
const PROJECT: &str = "project";
/// nice-plug saves only our own parameters, so a newer version's wait in this field for its return.
const OTHER_PARAMS: &str = "other_params";
const OWN_FIELDS: [&str; 5] = [PROJECT, "window", "zoom", "watch", "recent"];

type Fields = BTreeMap<String, String>;
type Values = BTreeMap<String, ParamValue>;

/// Runs before a state is restored.
pub fn prepare_state(state: &mut PluginState) {
    let waiting = state.fields.remove(OTHER_PARAMS).and_then(|text| serde_json::from_str(&text).ok());
    let mut others: Values = waiting.unwrap_or_default();
    others.append(&mut state.params);
    // nice-plug leaves alone what a state does not name, so an old state would take on the splits and
    // levels of whatever the instance played before.
    let is_whole = others.contains_key(ALWAYS_SAVED);
    let defaults = BellowsParams::default();
    for (id, param, _) in defaults.param_map() {
        // SAFETY: it points into `defaults`, which outlives the loop.
        #[expect(unsafe_code)]
        let [default, lowest, highest] =
            unsafe { [param.default_plain_value(), param.preview_plain(0.0), param.preview_plain(1.0)] };
        // Nor does it keep a value within its range.
        let value = match (others.remove(&id), param) {
            (Some(ParamValue::F32(value)), _) => ParamValue::F32(value.clamp(lowest, highest)),
            (Some(ParamValue::I32(value)), _) => ParamValue::I32(value.clamp(lowest as i32, highest as i32)),
            (Some(value), _) => value,
            (None, _) if !is_whole => continue,
            (None, ParamPtr::FloatParam(_)) => ParamValue::F32(default),
            (None, ParamPtr::IntParam(_) | ParamPtr::EnumParam(_)) => ParamValue::I32(default as i32),
            (None, ParamPtr::BoolParam(_)) => ParamValue::Bool(default > 0.0),
        };
        state.params.insert(id, value);
    }
    if let Some(text) = serde_json::to_string(&others).ok().filter(|_| !others.is_empty()) {
        state.fields.insert(OTHER_PARAMS.to_owned(), text);
    }
}

/// The project, and the fields that this version does not know. A derived field would drop text that
/// is not JSON without a word.
pub struct ProjectState {
    pub worker: Worker,
    other_fields: Mutex<Fields>,
}

impl ProjectState {
    pub fn new(worker: Worker) -> Self {
        Self { worker, other_fields: Mutex::default() }
    }
}

// SAFETY: the trait asks that the pointers in the map stay valid, and there are none.
#[expect(unsafe_code)]
unsafe impl Params for ProjectState {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> Fields {
        let mut fields = lock(&self.other_fields).clone();
        fields.insert(PROJECT.to_owned(), self.worker.session().save_text());
        fields
    }

    /// Loads on the host's own thread, so that a bounce straight after it is complete.
    fn deserialize_fields(&self, fields: &Fields) {
        let others = fields.iter().filter(|(name, _)| !OWN_FIELDS.contains(&name.as_str()));
        *lock(&self.other_fields) = others.map(|(name, text)| (name.clone(), text.clone())).collect();
        if let Some(text) = fields.get(PROJECT) {
            self.worker.session().restore_text(text);
        }
    }
}
