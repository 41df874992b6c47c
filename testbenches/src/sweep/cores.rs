//! The HDL core of a study, compiled once for each set of its parameters.

use std::sync::{Mutex, PoisonError};

use wdsim_core::{Param, Result};

use crate::cosim::{Built, Core};

type Parameters = Vec<(String, Param)>;

pub(super) struct Cores {
    core: Core,
    built: Mutex<Vec<(Parameters, Built)>>,
}

impl Cores {
    pub(super) fn new(core: Core) -> Cores {
        Cores { core, built: Mutex::default() }
    }

    /// Threads that want the same one wait for the first to compile it.
    pub(super) fn with(&self, parameters: &[(String, Param)]) -> Result<Built> {
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, core)) = built.iter().find(|(known, _)| known == parameters) {
            return Ok(core.clone());
        }
        let mut core = self.core.clone();
        parameters.iter().try_for_each(|(name, value)| core.set_parameter(name, value))?;
        let core = core.build()?;
        built.push((parameters.to_vec(), core.clone()));
        Ok(core)
    }
}
