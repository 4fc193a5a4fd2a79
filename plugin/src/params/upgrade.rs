//! States that were saved before some of the parameters existed.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;

use super::BellowsParams;

/// Every state that the plugin saved has this parameter; a preset that only loads a file has none.
const ALWAYS_SAVED: &str = "edited";

/// nice-plug leaves alone what a state does not name, so an old state would take on the splits and
/// levels of whatever the instance played before.
pub fn add_missing_defaults(state: &mut PluginState) {
    if !state.params.contains_key(ALWAYS_SAVED) {
        return;
    }
    let defaults = BellowsParams::default();
    for (id, param, _) in defaults.param_map() {
        // SAFETY: it points into `defaults`, which outlives the loop.
        #[expect(unsafe_code)]
        let value = unsafe { param.unmodulated_plain_value() };
        state.params.entry(id).or_insert(match param {
            ParamPtr::FloatParam(_) => ParamValue::F32(value),
            ParamPtr::IntParam(_) | ParamPtr::EnumParam(_) => ParamValue::I32(value as i32),
            ParamPtr::BoolParam(_) => ParamValue::Bool(value > 0.0),
        });
    }
}
