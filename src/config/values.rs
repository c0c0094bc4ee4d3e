//! The kinds of value that several sections share.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::sync::Arc;

use ipnet::IpNet;

use crate::model::Impu;
use crate::model::{Domain, SystemId};
use crate::source::{Field, Table, from_field};

pub const HOUR_S: u64 = 3600;
pub const DAY_S: u64 = 24 * HOUR_S;

from_field! { field:
    IpNet => network(field);
    SocketAddr => socket_address(field, field.text()?);
}

fn network(field: &Field) -> Option<IpNet> {
    let text = field.text()?;
    let single = || text.trim_matches(['[', ']']).parse().ok().map(|address: IpAddr| address.to_canonical().into());
    text.parse()
        .ok()
        .map(|range: IpNet| range.trunc())
        .or_else(single)
        .or_else(|| field.refuse(format!("{text:?} is not an IP address or a range such as 192.0.2.0/24")))
}

pub fn socket_address(field: &Field, text: &str) -> Option<SocketAddr> {
    text.parse().ok().or_else(|| {
        field.refuse(format!("{text:?} is not an IP address and port such as 127.0.0.1:5060 or [::1]:5060"))
    })
}

/// Whether the text is `host` or `host:port`, with an IPv6 address in brackets.
pub fn is_host_and_port(text: &str) -> bool {
    let (host, port) = match text.rsplit_once(':') {
        Some((host, port)) if !text.ends_with(']') => (host, Some(port)),
        _ => (text, None),
    };
    let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
        None => !host.is_empty() && host.bytes().all(|b| b.is_ascii_alphanumeric() || b".-_".contains(&b)),
    };
    is_host && port.is_none_or(|port| port.parse::<u16>().is_ok_and(|port| port > 0))
}

/// One SIP URI or several, in order of preference, with their parameters.
pub fn next_hops(table: &mut Table) -> Vec<Arc<str>> {
    table.field("next_hop").map(|field| field.items()).unwrap_or_default().iter().filter_map(next_hop).collect()
}

fn next_hop(field: &Field) -> Option<Arc<str>> {
    let text = field.text()?;
    let lower = text.to_ascii_lowercase();
    let rest = lower.strip_prefix("sip:").or_else(|| lower.strip_prefix("sips:")).unwrap_or_default();
    let mut parts = rest.rsplit('@').next().unwrap_or_default().split(';');
    if text.parse::<Impu>().is_err() || !parts.next().is_some_and(is_host_and_port) {
        return field.refuse(format!("{text:?} is not a SIP URI such as sip:192.0.2.1:5060;transport=tcp"));
    }
    match parts.find_map(|parameter| parameter.strip_prefix("transport=")) {
        None | Some("udp" | "tcp" | "tls") => Some(text.into()),
        Some(other) => field.refuse(format!("the transport {other:?} is not udp, tcp or tls")),
    }
}

/// A path that must name a readable file.
pub fn file(table: &mut Table, key: &'static str) -> Option<PathBuf> {
    let field = table.field(key)?;
    let path: PathBuf = field.read()?;
    match std::fs::File::open(&path) {
        Err(error) => field.place().error(format!("{key}: {} cannot be read: {error}", path.display())),
        Ok(_) if path.is_dir() => field.place().error(format!("{key}: {} is a folder", path.display())),
        Ok(_) => {}
    }
    Some(path)
}

pub fn http_url(table: &mut Table, key: &'static str) -> Option<String> {
    let field = table.field(key)?;
    let text = field.text()?;
    let rest = text.strip_prefix("https://").or_else(|| text.strip_prefix("http://"));
    if rest.is_none_or(|rest| rest.is_empty() || rest.starts_with('/') || rest.contains(char::is_whitespace)) {
        field.place().error(format!("{key}: needs a URL that starts with https:// or http://"));
    }
    Some(text.to_owned())
}

/// By default, the domain as a SIP URI.
pub(super) fn system_id(table: &mut Table, domain: Option<&Domain>) -> Option<SystemId> {
    table.get("system_id").or_else(|| format!("sip:{}", domain?).parse().ok())
}
