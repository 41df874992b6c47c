//! Type I: Restore, Seek, Step, Step-In and Step-Out.

use super::{Outcome, Sequencer};
use crate::fdc::labels::{Operation, Phase};
use crate::fdc::state::status;
use crate::fdc::variant::Family;

/// With the command latency this makes the 90 µs for which a real WD1772 stays busy with nothing
/// to do (Hatari's tests). Inferred for the WD279x.
const START_CELLS: u64 = 38;
/// A Seek written within 110 µs of a Restore replaces it on a WD1772 (Hatari's tests).
pub(in crate::fdc) const RESTORE_REPLACEABLE_CELLS: u64 = 55;
/// So Restore cannot have overwritten Track and Data before then.
const RESTORE_LOAD_CELLS: u64 = 10;
const DIRECTION_SETUP_CELLS: u64 = 12;
const STEP_PULSE_CELLS: u64 = 2;

impl Sequencer {
    pub(super) async fn type_one(&mut self) -> Outcome {
        let command = self.command;
        let family = self.state().variant.family;
        match family {
            Family::Wd177x => self.spin_up().await,
            Family::Wd279x => self.state().outputs.drive_on = command.load_head(),
        }
        self.delay_cells(START_CELLS).await;

        match command.operation() {
            Operation::Restore => {
                if !self.state().inputs.track0 {
                    self.delay_cells(RESTORE_LOAD_CELLS).await;
                }
                self.state().track = 0xFF;
                self.state().data = 0;
                self.seek().await;
                if !self.state().inputs.track0 && (family == Family::Wd279x || command.verify()) {
                    return Err(status::NOT_FOUND);
                }
            }
            Operation::Seek => self.seek().await,
            operation => {
                let inward = match operation {
                    Operation::Step => self.state().outputs.inward,
                    other => other == Operation::StepIn,
                };
                self.step(inward, command.update_track(), true).await;
            }
        }
        if command.verify() { self.verify().await } else { Ok(()) }
    }

    /// Steps until Track equals Data, which is looked at afresh before each step.
    async fn seek(&self) {
        let mut first = true;
        loop {
            let target = self.state().data;
            let track = self.state().track;
            if track == target || !self.step(target > track, true, first).await {
                return;
            }
            first = false;
        }
    }

    /// One step and its delay. False if the head was to go outward from track 0.
    async fn step(&self, inward: bool, update_track: bool, first: bool) -> bool {
        let setup = {
            let mut state = self.state();
            let turned = std::mem::replace(&mut state.outputs.inward, inward) != inward;
            if !inward && state.inputs.track0 {
                state.track = 0;
                return false;
            }
            if update_track {
                state.track = state.track.wrapping_add_signed(if inward { 1 } else { -1 });
            }
            state.phase = Phase::Step;
            // The WD279x's tDIR is the same in FM, where a cell is twice as long.
            let cells = DIRECTION_SETUP_CELLS >> u8::from(state.is(Family::Wd279x) && state.inputs.fm);
            if first || turned { cells } else { 0 }
        };
        self.delay_cells(setup).await;

        let pulse_began = self.state().now;
        self.state().outputs.step = true;
        self.delay_cells(STEP_PULSE_CELLS).await;
        let period = {
            let mut state = self.state();
            state.outputs.step = false;
            state.milliseconds(state.variant.step_rates[state.command.rate()])
        };
        self.until_cycle(pulse_began + period).await;
        true
    }

    async fn verify(&mut self) -> Outcome {
        let variant = self.state().variant;
        self.state().outputs.drive_on = true;
        self.settle().await;
        if variant.family == Family::Wd279x {
            self.head_engaged().await;
        }
        let give_up = self.index_after(variant.counts.verify_index_pulses);
        self.find_id(give_up, |id, state| id.track == state.track).await.map(drop)
    }
}
