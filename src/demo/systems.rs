//! The home system, its neighbour and the IWF. They share one IP address, and are told apart by what they assert.

use std::net::SocketAddr;

use super::{Failure, HOME, LMR, NEIGHBOUR, Ports, crowd, line};
use crate::server::{Server, Setup};
use crate::ue::{Builder, Radio};

pub struct Systems {
    pub home: Server,
    pub sip: SocketAddr,
    http: SocketAddr,
    token: String,
    neighbour: Server,
    /// A radio on an LMR network, as its IWF presents it: it does not register, and the IWF vouches for it.
    pub(super) lmr: Radio,
}

impl Systems {
    pub async fn start(ports: Ports) -> Result<Systems, Failure> {
        let (sip, http, ip) = (ports.sip, ports.http, ports.sip.ip());
        let (any_port, token) = (SocketAddr::new(ip, 0), hex::encode(rand::random::<[u8; 16]>()));
        let neighbour = format!(
            r#"
            domain = "{NEIGHBOUR}"
            directory = []
            store = "memory"
            sip = {{ listen = "udp:{any_port}", trusted = "{ip}" }}
            partners = [{{ domain = "{HOME}", next_hop = "sip:{sip};transport=udp", trusted = "{ip}", adhoc = true }}]
            "#
        );
        let neighbour = serve(&neighbour, &[("neighbour.toml", include_str!("neighbour.toml"))])?;
        let lmr = Radio::builder(format!("sip:patrol-7@{LMR}").parse()?, format!("udp:{sip}"));
        let lmr =
            lmr.impu(format!("sip:iwf@{LMR}").parse()?).domain(HOME.parse()?).local_address(any_port).start().await?;
        let (partner, iwf) = (neighbour.sip_addresses()[0].1, lmr.local_address());
        let home = format!(
            r#"
            domain = "{HOME}"
            directory = []
            store = "memory"
            sip = {{ listen = ["udp:{sip}", "tcp:{sip}"], trusted = ["{ip}", "127.0.0.0/8"] }}
            adhoc = {{ default_criteria = "near:2000", list_interval_ms = 200 }}
            http = {{ listen = "{http}", operators = [{{ user = "sip:control@{HOME}", token = "{token}" }}] }}
            log = {{ level = "warn" }}

            [[partners]]
            domain = "{NEIGHBOUR}"
            next_hop = "sip:{partner};transport=udp"
            trusted = "{ip}"
            adhoc = true

            [[iwfs]]
            id = "sip:iwf@{LMR}"
            next_hop = "sip:{iwf};transport=udp"
            trusted = "{ip}"
            profile = "staff"
            affiliation = "single"
            "#
        );
        let files = [
            ("railway.toml", include_str!("railway.toml")),
            ("crowd.csv", &crowd::users()),
            ("line.geojson", &line::areas()),
            ("spare.toml", include_str!("spare.toml")),
            ("spare.geojson", include_str!("spare.geojson")),
        ];
        drop(ports);
        Ok(Systems { home: serve(&home, &files)?, sip, http, token, neighbour, lmr })
    }

    pub fn console_link(&self) -> String {
        format!("http://{}/#token={}", self.http, self.token)
    }

    /// A radio of either system, on UDP.
    pub(super) fn radio(&self, name: &str, domain: &str) -> Result<Builder, Failure> {
        let server = if domain == NEIGHBOUR { self.neighbour.sip_addresses()[0].1 } else { self.sip };
        let radio = Radio::builder(format!("sip:{name}@{domain}").parse()?, format!("udp:{server}"));
        Ok(radio.local_address(SocketAddr::new(server.ip(), 0)))
    }
}

/// The warnings are about a set-up that is meant: nothing is stored.
fn serve(config: &str, files: &[(&str, &str)]) -> Result<Server, Failure> {
    Ok(Server::start(Setup::parse(config, files)?)?)
}
