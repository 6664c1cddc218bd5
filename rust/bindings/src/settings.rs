//! The switches of a `Config`, and the benchmarks' private way to override what follows from them.

use kaffpa::internals::effort::Switches;
use kaffpa::internals::partition::Problem;
use kaffpa::internals::search::Config;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

/// A JSON object from pointers into [`Config`] to their new values, such as `{"/cycle/rivals": 2}`.
const OVERRIDES: &str = "_KAFFPA_SETTINGS";

/// From their JSON.
pub fn switches(json: &str) -> Result<Switches, String> {
    serde_json::from_str(json).map_err(|error| error.to_string())
}

pub fn settings(switches: &Switches, problem: Problem, k: usize, evolves: bool) -> Result<Config, String> {
    with_overrides(switches.settings(problem, k, evolves))
}

pub fn with_overrides<T: Serialize + DeserializeOwned>(config: T) -> Result<T, String> {
    match std::env::var(OVERRIDES) {
        Ok(overrides) => overridden(&config, &overrides).map_err(|error| format!("{OVERRIDES}: {error}")),
        Err(_) => Ok(config),
    }
}

fn overridden<T: Serialize + DeserializeOwned>(config: &T, overrides: &str) -> Result<T, Box<dyn std::error::Error>> {
    let mut tree = serde_json::to_value(config)?;
    for (pointer, value) in serde_json::from_str::<Map<String, Value>>(overrides)? {
        match tree.pointer_mut(&pointer) {
            Some(setting) => *setting = value,
            None => return Err(format!("there is no {pointer} in {tree}").into()),
        }
    }
    Ok(serde_json::from_value(tree)?)
}
