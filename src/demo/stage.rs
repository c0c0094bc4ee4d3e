//! The story's radios, and the checks on what they receive.

use std::time::Instant;

use super::{Failure, Narrator};
use crate::model::{GroupId, UserId};
use crate::ue::{Alert, Event, Radio};

/// The part of a radio's ID before the `@`.
pub fn name(user: &UserId) -> &str {
    user.as_str().trim_start_matches("sip:").split('@').next().unwrap_or_default()
}

pub fn names(radios: &[&Radio]) -> String {
    radios.iter().map(|radio| name(radio.user())).collect::<Vec<_>>().join(", ")
}

pub struct Stage<'a> {
    pub narrator: &'a Narrator,
    /// Every radio, including those that should get nothing.
    pub radios: Vec<&'a Radio>,
    scenes: u32,
    began: Instant,
}

impl<'a> Stage<'a> {
    pub fn new(narrator: &'a Narrator, radios: Vec<&'a Radio>) -> Stage<'a> {
        Stage { narrator, radios, scenes: 0, began: Instant::now() }
    }

    pub async fn scene(&mut self, title: &str) {
        self.scenes += 1;
        self.narrator.scene(format_args!("{}. {title}", self.scenes)).await;
        self.began = Instant::now();
    }

    /// Each radio gets the alert. Returns it as the last one got it.
    pub async fn alerted(&self, radios: &[&Radio], from: &Radio, group: &GroupId) -> Result<Alert, Failure> {
        let is_meant = |alert: &Alert| alert.from == *from.user() && alert.group == *group;
        let alert = self.reach(radios, "alerted", |event| event.alert().filter(is_meant)).await?;
        alert.ok_or_else(|| "nobody was to be alerted".into())
    }

    /// Each radio gets the cancellation.
    pub async fn released(&self, radios: &[&Radio], group: &GroupId) -> Result<(), Failure> {
        self.reach(radios, "released", |event| event.cancellation().filter(|over| over.group == *group)).await.map(drop)
    }

    async fn reach<T>(
        &self,
        radios: &[&Radio],
        verb: &str,
        pick: impl Fn(&Event) -> Option<T>,
    ) -> Result<Option<T>, Failure> {
        let mut last = None;
        for radio in radios {
            last = Some(radio.wait_for(&pick).await.map_err(|_| format!("{} was not {verb}", name(radio.user())))?);
        }
        self.narrator.seen(format_args!("{verb} within {:.1?}: {}", self.began.elapsed(), names(radios)));
        Ok(last)
    }

    /// The initiator is told that exactly these take part and have acknowledged, and no other radio has had a word.
    pub async fn only(&self, participants: &[&Radio], initiator: &Radio) -> Result<(), Failure> {
        let is_exact = |event: &Event| {
            matches!(event, Event::Participants(list) if list.not_acknowledged.is_empty()
                && list.users.len() == participants.len()
                && participants.iter().all(|radio| list.users.contains(radio.user())))
        };
        let listed = initiator.wait_for(|event| is_exact(event).then_some(())).await;
        listed.map_err(|_| format!("the participant list never came to be {}", names(participants)))?;
        self.nothing_else()?;
        self.narrator.seen(format_args!("the driver's list shows {}, all acknowledged", participants.len()));
        Ok(())
    }

    /// No radio has an alert or a cancellation that the story has not accounted for.
    pub fn nothing_else(&self) -> Result<(), Failure> {
        for radio in &self.radios {
            let mut events = std::iter::from_fn(|| radio.try_next_event());
            if let Some(stray) = events.find(|event| matches!(event, Event::Alert(_) | Event::Cancellation(_))) {
                return Err(format!("{} should not have got {stray:?}", name(radio.user())).into());
            }
        }
        Ok(())
    }
}
