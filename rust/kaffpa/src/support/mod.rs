//! What every stage needs and none owns: memory, threads, randomness and cancellation.

pub mod control;
pub mod memory;
pub mod parallel;
pub mod rng;

pub fn tune(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let knobs = KNOBS.get_or_init(|| {
        std::env::vars()
            .filter_map(|(key, value)| Some((key.strip_prefix("K_")?.into(), value.parse().ok()?)))
            .collect()
    });
    knobs.iter().find(|knob| knob.0 == name).map_or(default, |knob| knob.1)
}
