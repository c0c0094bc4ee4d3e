//! The arguments of `mcxd ue`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use ring::digest::{SHA256, digest};

use crate::model::{ClientId, Coordinate, Domain, GroupId, IdError, Impu, Service, UserId};
use crate::ue::{Builder, Radio};

#[derive(clap::Args)]
pub struct Args {
    /// The user's MC service ID, such as sip:alice@mc.example.org
    user: UserId,
    #[command(subcommand)]
    pub command: Command,
    /// HOST:PORT, after udp:, tcp: or tls:
    #[arg(long, global = true, env = "MCXD_SERVER", default_value = "tcp:127.0.0.1:5060")]
    pub server: String,
    /// mcptt, mcvideo or mcdata
    #[arg(long, global = true, default_value = "mcptt")]
    pub service: Service,
    /// The public identity to register [default: USER]
    #[arg(long, global = true, value_name = "URI")]
    impu: Option<Impu>,
    /// The server's domain [default: that of USER]
    #[arg(long, global = true)]
    domain: Option<Domain>,
    /// The device's name. Each name is a device of its own
    #[arg(long, global = true, value_name = "TEXT")]
    label: Option<String>,
    /// The password for SIP digest
    #[arg(long, global = true, env = "MCXD_PASSWORD", hide_env_values = true)]
    password: Option<String>,
    /// The access token
    #[arg(long, global = true, env = "MCXD_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// PEM certificates that the server's is checked against [default: the system's]
    #[arg(long, global = true, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// The local address; port 0 takes a free one
    #[arg(long, global = true, value_name = "IP:PORT")]
    local: Option<SocketAddr>,
    /// How long to wait for each answer
    #[arg(long, global = true, value_name = "SECONDS", default_value_t = 10, value_parser = clap::value_parser!(u64).range(1..=32))]
    pub timeout: u64,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Register for an hour. The other commands do so when they need to
    Register,
    /// Log off, which ends the device's affiliations
    Unregister,
    /// Affiliate to these groups and leave all others
    Affiliate {
        #[arg(value_name = "GROUP")]
        groups: Vec<GroupId>,
    },
    /// Report a position
    Report {
        /// Degrees north and east
        #[arg(value_name = "LAT,LON", value_parser = position, allow_hyphen_values = true)]
        position: Coordinate,
    },
    /// Raise an alert and print its group. With neither a group nor criteria, the server's default criteria apply
    Raise {
        /// Alert this group
        #[arg(long, conflicts_with = "criteria")]
        group: Option<GroupId>,
        /// Alert whoever meets these criteria, such as near:2000
        #[arg(long)]
        criteria: Option<String>,
        /// Where the sender is
        #[arg(long, value_name = "LAT,LON", value_parser = position, allow_hyphen_values = true)]
        at: Option<Coordinate>,
        /// Additional information for the recipients
        #[arg(long)]
        text: Option<String>,
    },
    /// Give an ad hoc alert new criteria
    Modify {
        /// The group that `raise` printed
        #[arg(long, value_name = "GROUP")]
        adhoc: GroupId,
        /// The new criteria
        #[arg(long)]
        criteria: String,
    },
    /// Cancel an alert
    Cancel {
        /// The group of a group alert
        #[arg(long, conflicts_with = "adhoc", required_unless_present = "adhoc")]
        group: Option<GroupId>,
        /// The group of an ad hoc alert, which `raise` printed
        #[arg(long, value_name = "GROUP")]
        adhoc: Option<GroupId>,
        /// Whose alert it is, if not one's own
        #[arg(long, value_name = "USER")]
        raised_by: Option<UserId>,
    },
    /// Register, then print and acknowledge all that arrives, until Ctrl-C
    Listen(Listen),
}

#[derive(clap::Args)]
pub struct Listen {
    /// Affiliate to this group first; may be repeated
    #[arg(long)]
    pub group: Vec<GroupId>,
    /// Report this position at the start, each minute, and when asked
    #[arg(long, value_name = "LAT,LON", value_parser = position, allow_hyphen_values = true)]
    pub at: Option<Coordinate>,
}

fn position(text: &str) -> Result<Coordinate, &'static str> {
    let degrees = |text: &str| text.trim().parse().ok();
    let coordinate =
        text.split_once(',').and_then(|(north, east)| Coordinate::from_degrees(degrees(north)?, degrees(east)?));
    coordinate.ok_or("a position is a latitude within ±90 and a longitude within ±180, such as 47.01,8.13")
}

impl Args {
    pub fn builder(&self) -> Result<Builder, IdError> {
        let radio = Radio::builder(self.user.clone(), &self.server).service(self.service);
        let radio = radio.client_id(self.client_id()?).timeout(Duration::from_secs(self.timeout));
        let radio = self.impu.iter().cloned().fold(radio, Builder::impu);
        let radio = self.domain.iter().cloned().fold(radio, Builder::domain);
        let radio = self.label.iter().fold(radio, Builder::ue_label);
        let radio = self.password.iter().fold(radio, Builder::password);
        let radio = self.token.iter().fold(radio, Builder::access_token);
        let radio = self.ca.iter().fold(radio, Builder::tls_ca);
        Ok(self.local.into_iter().fold(radio, Builder::local_address))
    }

    /// The same for each command with this user and label, so that the server takes them for one device.
    fn client_id(&self) -> Result<ClientId, IdError> {
        let name = format!("{} {}", self.user, self.label.as_deref().unwrap_or_default());
        let hash = hex::encode(digest(&SHA256, name.as_bytes()));
        // A version 8 UUID (RFC 9562 5.8).
        format!("urn:uuid:{}-{}-8{}-8{}-{}", &hash[..8], &hash[8..12], &hash[12..15], &hash[15..18], &hash[18..30])
            .parse()
    }
}
