//! The few header fields that are read, by the grammar of RFC 3261 25.1. All of them borrow their text.

use std::net::IpAddr;

/// The position of the first `wanted` outside quoted strings and angle brackets.
fn find_outside(text: &str, wanted: u8) -> Option<usize> {
    let first = memchr::memchr(wanted, text.as_bytes())?;
    if memchr::memchr2(b'"', b'<', &text.as_bytes()[..first]).is_none() {
        return Some(first);
    }
    let (mut quoted, mut escaped, mut bracketed) = (false, false, false);
    text.bytes().position(|byte| {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if quoted => escaped = true,
            b'"' if !bracketed => quoted = !quoted,
            _ if quoted => {}
            b'>' if bracketed => bracketed = false,
            _ if bracketed => {}
            _ if byte == wanted => return true,
            b'<' => bracketed = true,
            _ => {}
        }
        false
    })
}

fn split_outside(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_outside(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim_ascii())
    })
    .filter(|item| !item.is_empty())
}

/// The items of a comma-separated header value.
pub fn split_list(value: &str) -> impl Iterator<Item = &str> {
    split_outside(value, b',')
}

/// Decimal digits, saturating.
pub fn number(text: &str) -> Option<u32> {
    let digits = Some(text.trim_ascii()).filter(|digits| !digits.is_empty())?;
    digits.bytes().try_fold(0u32, |sum, digit| {
        digit.is_ascii_digit().then(|| sum.saturating_mul(10).saturating_add(u32::from(digit - b'0')))
    })
}

fn unquoted(text: &str) -> &str {
    text.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(text)
}

/// `;name=value` pairs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Params<'a>(&'a str);

impl<'a> Params<'a> {
    /// Splits a value such as `presence;id=1` into what precedes the parameters, and the parameters.
    pub fn split(value: &'a str) -> (&'a str, Params<'a>) {
        let (first, params) = value.split_at(find_outside(value, b';').unwrap_or(value.len()));
        (first.trim_ascii(), Params(params))
    }

    /// Each parameter as it was written.
    pub fn written(self) -> impl Iterator<Item = &'a str> {
        split_outside(self.0, b';')
    }

    /// Names and values, without their quotes. A flag has the empty value.
    pub fn iter(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.written().map(|param| {
            let (name, value) = param.split_once('=').unwrap_or((param, ""));
            (name.trim_ascii(), unquoted(value.trim_ascii()))
        })
    }

    pub fn get(self, name: &str) -> Option<&'a str> {
        self.iter().find_map(|(found, value)| found.eq_ignore_ascii_case(name).then_some(value))
    }
}

/// Whether a text has a scheme and can stand between angle brackets or in a request line.
pub fn is_uri(text: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'+' | b'-' | b'.'))
    };
    text.split_once(':').is_some_and(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty())
        && !text.bytes().any(|b| b <= b' ' || matches!(b, b'<' | b'>' | b'"' | 0x7f))
}

/// One value of From, To, Contact, Route, P-Asserted-Identity and their like.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct NameAddr<'a> {
    /// Without its quotes; escapes are left as written.
    pub display_name: &'a str,
    /// Of any scheme.
    pub uri: &'a str,
    pub params: Params<'a>,
}

impl<'a> NameAddr<'a> {
    pub fn parse(value: &'a str) -> Option<NameAddr<'a>> {
        let (address, params) = Params::split(value);
        let (display_name, uri) = match find_outside(address, b'<') {
            Some(open) => (address[..open].trim_ascii(), address[open + 1..].strip_suffix('>')?.trim_ascii()),
            None => ("", address),
        };
        is_uri(uri).then(|| NameAddr { display_name: unquoted(display_name), uri, params })
    }

    pub fn tag(&self) -> Option<&'a str> {
        self.params.get("tag").filter(|tag| !tag.is_empty())
    }

    /// The `expires` parameter of a Contact, saturating.
    pub fn expires(&self) -> Option<u32> {
        number(self.params.get("expires")?)
    }
}

/// Splits `host[:port]`. An IPv6 host keeps its brackets.
pub fn host_and_port(text: &str) -> Option<(&str, Option<u16>)> {
    let text = text.trim_ascii();
    let bracketed = text.starts_with('[');
    let (host, port) =
        text.split_at(if bracketed { text.find(']')? + 1 } else { text.find(':').unwrap_or(text.len()) });
    let host = host.trim_ascii();
    let valid = match bracketed {
        true => host_address(host).is_some(),
        false => !host.is_empty() && host.bytes().all(|b| b.is_ascii_alphanumeric() || matches!(b, b'.' | b'-' | b'_')),
    };
    let port = match port.trim_ascii() {
        "" => None,
        port => Some(u16::try_from(number(port.strip_prefix(':')?)?).ok()?),
    };
    valid.then_some((host, port))
}

/// The address that a host spells, if it is no name.
pub fn host_address(host: &str) -> Option<IpAddr> {
    match host.strip_prefix('[') {
        Some(inner) => inner.strip_suffix(']')?.parse().ok().map(|ip| IpAddr::V6(ip).to_canonical()),
        None => host.parse().ok(),
    }
}

/// A `sip:` or `sips:` URI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SipUri<'a> {
    pub secure: bool,
    pub user: Option<&'a str>,
    pub host: &'a str,
    pub port: Option<u16>,
    pub params: Params<'a>,
}

impl<'a> SipUri<'a> {
    pub fn parse(text: &'a str) -> Option<SipUri<'a>> {
        let (scheme, rest) = text.split_once(':')?;
        let secure = scheme.eq_ignore_ascii_case("sips");
        if !secure && !scheme.eq_ignore_ascii_case("sip") {
            return None;
        }
        // The user part may hold `;` and `?`, so it is taken off first.
        let (user, rest) = rest.split_once('@').map_or((None, rest), |(user, rest)| (Some(user), rest));
        let (host, params) = Params::split(rest.split_once('?').map_or(rest, |(before, _)| before));
        let (host, port) = host_and_port(host)?;
        Some(SipUri { secure, user, host, port, params })
    }

    pub fn address(&self) -> Option<IpAddr> {
        host_address(self.host)
    }
}

/// One Via value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Via<'a> {
    pub transport: &'a str,
    pub host: &'a str,
    pub port: Option<u16>,
    pub params: Params<'a>,
}

impl<'a> Via<'a> {
    pub fn parse(value: &'a str) -> Option<Via<'a>> {
        let (sender, params) = Params::split(value);
        let (transport, sent_by) = sender.splitn(3, '/').nth(2)?.trim_ascii().split_once([' ', '\t'])?;
        let (host, port) = host_and_port(sent_by)?;
        Some(Via { transport, host, port, params })
    }

    pub fn branch(&self) -> Option<&'a str> {
        self.params.get("branch")
    }
}
