//! What is shed under overload: location reports first, alerts last.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::sip::Class;

/// Part of every alert, cancellation and receipt, and of every exchange about an ad hoc group.
static URGENT: LazyLock<[Finder<'static>; 3]> =
    LazyLock::new(|| ["alert-", "adhoc-", "emergency-ind"].map(Finder::new));
static LOCATION: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("location-info"));

/// Goes by the bytes alone, since parsing is the cost to be saved. A wrong guess changes only the order of service.
pub fn classify(request: &[u8]) -> Class {
    // An unanswered probe would make the core give up on us.
    if request.starts_with(b"OPTIONS ") {
        return Class::Urgent;
    }
    if !request.starts_with(b"MESSAGE ") {
        return Class::Normal;
    }
    let body = memchr::memmem::find(request, b"\r\n\r\n").map_or(request, |end| &request[end..]);
    if URGENT.iter().any(|finder| finder.find(body).is_some()) {
        Class::Urgent
    } else if LOCATION.find(body).is_some() {
        Class::Low
    } else {
        Class::Normal
    }
}
