//! Holds back whatever confirms a change until the store has that change. Things leave in the order in which they came.

use std::collections::VecDeque;

use super::Token;
use crate::mcx::Slot;
use crate::model::{AlertId, Time};
use crate::sip::{Outgoing, Responder, Response};

pub enum Held {
    /// `essential`: it answers an alert or a cancellation, and goes out even if the store has failed.
    Response {
        to: Responder,
        response: Response,
        essential: bool,
    },
    Request(Outgoing, Token),
    Releases(AlertId, Vec<Slot>),
    /// Is told whether the change was stored.
    Callback(Box<dyn FnOnce(bool) + Send>),
}

#[derive(Default)]
pub struct Gate {
    /// Held in this turn, for a batch that is not known yet.
    unsealed: Vec<Held>,
    sealed: VecDeque<(u64, Time, Held)>,
    awaited: Option<u64>,
}

impl Gate {
    pub fn hold(&mut self, held: Held) {
        self.unsealed.push(held);
    }

    /// What was held since the last call waits for this batch.
    pub fn seal(&mut self, batch: u64, now: Time) {
        if self.has_unsealed() {
            self.awaited = Some(batch);
        }
        self.sealed.extend(self.unsealed.drain(..).map(|held| (batch, now, held)));
    }

    pub fn release(&mut self, committed: u64) -> Option<Held> {
        self.sealed.pop_front_if(|(batch, ..)| *batch <= committed).map(|(.., held)| held)
    }

    /// The newest batch that anything has waited for. What a failed store let out early is no less urgent to store.
    pub fn awaited(&self) -> Option<u64> {
        self.awaited
    }

    pub fn first_awaited(&self) -> Option<u64> {
        self.sealed.front().map(|(batch, ..)| *batch)
    }

    pub fn waiting_since(&self) -> Option<Time> {
        self.sealed.front().map(|(_, since, _)| *since)
    }

    pub fn size(&self) -> usize {
        self.unsealed.len() + self.sealed.len()
    }

    pub fn has_unsealed(&self) -> bool {
        !self.unsealed.is_empty()
    }
}
