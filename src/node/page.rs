//! The stored form of a page of recipients. It is terse, since an alert writes a line for every recipient.
//!
//! A page is `[base, lines]`, a line `[user, flags, since, legs]`, and a leg `[device, round, status, at]`. Times are
//! microseconds after the base. The round is null for a cancellation. The status is 0 while queued, 1 once sent, and then
//! the SIP status. The flags are 1 for inside and 2 for reached.

use std::sync::Arc;

use serde::{Serialize, Serializer};
use smallvec::SmallVec;

use crate::mcx::{DeviceId, Leg, Notice, Page, Recipient, Status};
use crate::model::{Time, UserId, prefetch};

type Line<User> = (User, u8, i64, SmallVec<[(DeviceId, Option<u32>, u16, i64); 1]>);

pub struct StoredPage(pub Arc<Page>);

impl Serialize for StoredPage {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        prefetch(self.0.iter().map(|recipient| &recipient.user));
        let base = self.0.first().map_or(0, |first| first.since.as_micros());
        let offset = |time: Time| time.as_micros().wrapping_sub(base).cast_signed();
        let leg = |leg: &Leg| {
            let round = if let Notice::Alert(round) = leg.notice { Some(round) } else { None };
            let status = match leg.status {
                Status::Queued => 0,
                Status::Sent => 1,
                Status::Acknowledged => 200,
                Status::Failed(status) => status,
            };
            (leg.device, round, status, offset(leg.at))
        };
        let flags = |to: &Recipient| u8::from(to.inside) | u8::from(to.reached) << 1;
        let lines = self.0.iter().map(|to| (&to.user, flags(to), offset(to.since), to.legs.iter().map(leg).collect()));
        (base, lines.collect::<Vec<Line<&UserId>>>()).serialize(serializer)
    }
}

pub fn read(json: &[u8]) -> serde_json::Result<Page> {
    let (base, lines): (u64, Vec<Line<UserId>>) = serde_json::from_slice(json)?;
    let time = |offset: i64| Time::from_micros(base.wrapping_add_signed(offset));
    let leg = |(device, round, status, at): (DeviceId, Option<u32>, u16, i64)| {
        let status = match status {
            0 => Status::Queued,
            1 => Status::Sent,
            200 => Status::Acknowledged,
            status => Status::Failed(status),
        };
        Leg { device, notice: round.map_or(Notice::Cancellation, Notice::Alert), status, at: time(at) }
    };
    let recipient = |(user, flags, since, legs): Line<UserId>| Recipient {
        user,
        number: None,
        inside: flags & 1 != 0,
        reached: flags & 2 != 0,
        since: time(since),
        legs: legs.into_iter().map(leg).collect(),
    };
    Ok(lines.into_iter().map(recipient).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_reads_back_as_it_was() {
        let json = r#"[5000,[["sip:a@b",3,0,[[1,2,200,7],[2,2,480,9]]],["sip:c@d",0,-40,[[0,null,0,3],[3,1,1,4]]]]]"#;
        let page = read(json.as_bytes()).unwrap();
        let failed = Leg {
            device: DeviceId(2),
            notice: Notice::Alert(2),
            status: Status::Failed(480),
            at: Time::from_micros(5009),
        };
        assert_eq!((page[0].legs[1], page[1].since, page[1].inside), (failed, Time::from_micros(4960), false));
        assert_eq!(serde_json::to_string(&StoredPage(Arc::new(page))).unwrap(), json);
    }
}
