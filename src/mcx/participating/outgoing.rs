//! What is checked here of our users' requests about the alerts of other systems (TS 24.379 12.1.2.1).

use crate::directory::Right;
use crate::mcx::{Caller, CancelRequest, Mcx, Refusal, Standing};
use crate::model::GroupId;

impl Mcx {
    /// What we can check of an alert for another system's group. It has no profiles of our users.
    pub fn check_outgoing_alert(&self, caller: &Caller, group: &GroupId) -> Result<(), Refusal> {
        self.check_alert_right(caller, group)?;
        match self.check_standing(&caller.user, caller.service, group) {
            Err(Refusal::NotMember) => Err(Refusal::NotAffiliated),
            other => other.map(drop),
        }
    }

    /// The cancellation for another system, less what the user's rights do not allow.
    pub fn check_outgoing_cancellation(
        &self,
        caller: &Caller,
        request: CancelRequest,
        adhoc: bool,
    ) -> Result<CancelRequest, Refusal> {
        let (cancel_alert, end_emergency) = if adhoc {
            self.grant_adhoc_cancellation(caller, &request, true)?
        } else {
            self.grant_group_cancellation(caller, &request)?
        };
        let alias = self.checked_alias(caller, request.alias.clone(), Standing::alert(adhoc, true))?;
        Ok(CancelRequest { cancel_alert, end_emergency, alias, ..request })
    }

    /// Another system's ad hoc alert is always someone else's.
    pub fn check_outgoing_modification(&self, caller: &Caller) -> Result<(), Refusal> {
        self.require(caller, Right::ModifyOthersAlert)
    }
}
