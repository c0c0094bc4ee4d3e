//! Another maker's partner system or IWF, played by the test.

use std::ops::Deref;

use mcxd::model::Service;

use super::{AREAS, DOMAINS, directory, partner};
use crate::support::sim::{Agent, Kind, Message, Request, Sim, System, info, resource_lists, secs};

pub const THEIR_GROUP: &str = "sip:joint@partner.example.org";
pub const THEIR_ADHOC: &str = "sip:adhoc-7f3a@partner.example.org";
pub const THEIR_ALICE: &str = "sip:alice@partner.example.org";
pub const THEIR_BOB: &str = "sip:bob@partner.example.org";
pub const THEIR_CLIENT: &str = "urn:uuid:11111111-1111-4111-8111-111111111111";
pub const THEIR_PF: &str = "sip:pf@partner.example.org";
pub const THEIR_CF: &str = "sip:cf@partner.example.org";
pub const IWF: &str = "sip:iwf@lmr.example.org";

/// Our groups that the IWF takes part in.
const INTERWORKING: &str = r#"
[[groups]]
id = "sip:mixed@mc.example.org"
members = ["sip:alice@mc.example.org", "sip:bob@mc.example.org"]
iwf = "sip:iwf@lmr.example.org"

[[groups]]
id = "sip:twinned@mc.example.org"
members = ["sip:alice@mc.example.org", "sip:bob@mc.example.org"]
linked = ["sip:tg-9@lmr.example.org"]

[[users]]
id = "sip:barred@lmr.example.org"
"#;

pub struct Scripted {
    agent: Agent,
    pub service: Service,
    psi: &'static str,
}

impl Deref for Scripted {
    type Target = Agent;

    fn deref(&self) -> &Agent {
        &self.agent
    }
}

pub fn files() -> [(&'static str, String); 3] {
    let all = directory(DOMAINS[0], &[DOMAINS[0], "partner.example.org"]);
    [("all.toml", all), ("lmr.toml", INTERWORKING.to_owned()), ("areas.geojson", AREAS.to_owned())]
}

/// `more` are further keys for the IWF. Both are reached by UDP.
pub fn config(partner_at: std::net::SocketAddr, iwf_at: std::net::SocketAddr, more: &str) -> String {
    let each = |psi| format!("{{ mcptt = '{psi}', mcvideo = '{psi}', mcdata = '{psi}' }}");
    let psis = format!("participating_psi = {}\ncontrolling_psi = {}", each(THEIR_PF), each(THEIR_CF));
    let next_hop = format!("sip:{partner_at};transport=udp");
    let partner = partner("partner.example.org", &partner_at.ip().to_string(), &next_hop, &psis);
    format!(
        "[location]\nconfigure = false\n{partner}[[iwfs]]\nid = '{IWF}'\nnext_hop = 'sip:{iwf_at};transport=udp'\n\
         trusted = '{}'\nprofile = 'responder'\n{more}",
        iwf_at.ip()
    )
}

/// Our system, a partner and an IWF.
pub fn stage(service: Service, more: &str) -> (System, Scripted, Scripted) {
    let config = config("192.0.2.20:5060".parse().unwrap(), "192.0.2.30:5060".parse().unwrap(), more);
    let files = files();
    let mc = Sim::new().system(DOMAINS[0], &config, &files.each_ref().map(|(name, text)| (*name, text.as_str())));
    let play = |address, psi| Scripted { agent: mc.agent(address), service, psi };
    let (partner, iwf) = (play("192.0.2.20", THEIR_PF), play("192.0.2.30", IWF));
    mc.sim.advance(secs(1));
    (mc, partner, iwf)
}

pub fn with_partner(flow: impl Fn(&System, &Scripted, Service)) {
    for service in Service::ALL {
        println!("in {service}");
        let (mc, partner, _) = stage(service, "");
        flow(&mc, &partner, service);
    }
}

impl Scripted {
    fn icsi(&self) -> String {
        format!("urn:urn-7:3gpp-service.ims.icsi.{}", self.service)
    }

    pub fn request(&self, method: &str, fields: &[(&str, &str)]) -> Request {
        let accept = format!("*;+g.3gpp.icsi-ref=\"{}\";require;explicit", self.icsi().replace(':', "%3A"));
        Request::new(method, &self.system.uri(self.service.as_str()), self.psi)
            .set("P-Asserted-Identity", format!("<{}>", self.psi))
            .set("P-Asserted-Service", self.icsi())
            .set("Accept-Contact", accept)
            .part(info(self.service, fields))
    }

    /// As a participating function: one of its users raises or cancels an alert on a group.
    pub fn alert(&self, user: &str, group: &str, raised: bool) -> Request {
        let (group, raised) = (self.system.uri(group), raised.to_string());
        self.request("MESSAGE", &[("request-uri", &group), ("calling-user-id", user), ("alert-ind", &raised)])
    }

    /// As a controlling function: tells one of our users. `indication` is `alert-ind` or `adhoc-alert-ind`.
    pub fn notification(&self, to: &str, from: &str, group: &str, indication: (&str, &str)) -> Request {
        self.request(
            "MESSAGE",
            &[("request-uri", to), ("calling-user-id", from), ("calling-group-id", group), indication],
        )
    }

    /// The per-group form of the presence document. An entry is the attributes of one affiliation.
    pub fn presence(&self, group: &str, user: &str, entries: &[String], p_id: &str) -> (&'static str, String) {
        let entries: String = entries.iter().map(|entry| format!("<x:affiliation {entry}/>")).collect();
        let tuple = format!("<tuple id=\"{user}\"><status>{entries}</status></tuple>");
        let text = format!(
            "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" xmlns:x=\"urn:3gpp:ns:{}PresInfo:1.0\" entity=\"{group}\">{}{}</presence>",
            self.service,
            if entries.is_empty() { "" } else { &tuple },
            if p_id.is_empty() { String::new() } else { format!("<x:p-id>{p_id}</x:p-id>") },
        );
        ("application/pidf+xml", text)
    }

    pub fn about_member(&self, method: &str, user: &str, group: &str) -> Request {
        let request = self.request(method, &[("request-uri", &self.system.uri(group)), ("calling-user-id", user)]);
        request.set("Event", "presence").set("Expires", u32::MAX)
    }

    pub fn publication(&self, user: &str, group: &str) -> Request {
        let presence = self.presence(&self.system.uri(group), user, &[format!("client=\"{THEIR_CLIENT}\"")], "pf-1");
        self.about_member("PUBLISH", user, group).part(presence)
    }

    pub fn subscription(&self, user: &str, group: &str) -> Request {
        let filter = format!(
            "<filter-set xmlns=\"urn:ietf:params:xml:ns:simple-filter\"><filter id=\"f1\"><what>\
             <include>//pidf:presence/pidf:tuple[@id=\"{user}\"]</include></what></filter></filter-set>"
        );
        let request = self.about_member("SUBSCRIBE", user, group).set("Contact", format!("<sip:{}>", self.address));
        request.part(("application/simple-filter+xml", filter))
    }

    /// A NOTIFY in the dialog of our SUBSCRIBE. It must get 200.
    #[track_caller]
    pub fn notify(&self, subscribe: &Message, cseq: u32, presence: (&str, String)) {
        let request = Request::new("NOTIFY", &format!("sip:{}", self.system.address), self.psi)
            .set("From", format!("{};tag=agent", subscribe.header("To")))
            .set("To", subscribe.header("From"))
            .set("Call-ID", subscribe.header("Call-ID"))
            .set("Contact", format!("<sip:{}>", self.address))
            .set("Event", "presence")
            .set("Subscription-State", "active;expires=4294967295");
        self.send(request.cseq(cseq).part(presence)).assert_status(200);
    }

    /// A `req-type` or `resp-type` value, from its spelling in MCPTT.
    pub fn purpose(&self, value: &str) -> String {
        if self.service == Service::Mcdata { value.replace("-call-", "-data-comn-") } else { value.to_owned() }
    }

    pub fn query(&self, criteria: &str) -> Request {
        let purpose = self.purpose("get-userlist-adhoc-group-call-request");
        self.request("MESSAGE", &[("request-uri", THEIR_ADHOC), ("req-type", &purpose), ("criteria", criteria)])
    }

    pub fn userlist(&self, group: &str, users: &[impl AsRef<str>]) -> Request {
        let purpose = self.purpose("get-userlist-adhoc-group-call-response");
        self.request("MESSAGE", &[("request-uri", group), ("resp-type", &purpose)]).part(resource_lists(users))
    }

    /// `change` is `add` or `remove`.
    pub fn change(&self, change: &str, group: &str, users: &[&str]) -> Request {
        let purpose = self.purpose(&format!("adhoc-group-call-{change}-participants-request"));
        self.request("MESSAGE", &[("request-uri", group), ("req-type", &purpose)]).part(resource_lists(users))
    }

    /// The one request of this kind, after checking the headers that every request between systems has.
    #[track_caller]
    pub fn expect(&self, kind: Kind, psi: &str) -> Message {
        let (request, own) = (self.one(kind), format!("<{}>", self.system.uri(self.service.as_str())));
        assert_eq!(request.uri(), psi, "{request:?}");
        request.assert_header("P-Asserted-Identity", &own).assert_header("P-Asserted-Service", &self.icsi());
        if request.method() == "MESSAGE" {
            let icsi = format!("*;+g.3gpp.icsi-ref=\"{}\";require;explicit", self.icsi().replace(':', "%3A"));
            let feature = format!("*;+g.3gpp.{};require;explicit", self.service);
            assert_eq!(request.headers("Accept-Contact"), [feature, icsi]);
        }
        request
    }
}
