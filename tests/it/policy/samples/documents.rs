//! Documents as directory files.

use mcxd::model::Service;

use crate::support::sim::{Kind, Sim};

pub fn cims_group_document(sample: &str) {
    let members = ["tel:+15555550101", "tel:+15555550102", "tel:+15555550103"];
    let users = format!("id,profile\n{},crew\n{},crew\n{},crew\n", members[0], members[1], members[2]);
    let files = [("g101.xml", sample), ("users.csv", &users), ("profiles.toml", "profiles.crew.rights = 'alert'")];
    for (service, status) in [(Service::Mcptt, 200), (Service::Mcvideo, 403), (Service::Mcdata, 403)] {
        let radios = Sim::new().system("mc.example.org", "", &files).radios_in(service, members);
        for radio in &radios {
            radio.affiliate(&["tel:g101"]);
            assert_eq!(radio.subscribe().attributes("affiliation", "group"), ["tel:g101"]);
        }
        radios[0].send(radios[0].group_alert("tel:g101")).assert_status(status);
        radios[1..].iter().for_each(|radio| assert_eq!(radio.take(Kind::Alert).len(), usize::from(status == 200)));
    }
}

pub fn mcop_user_profile(sample: &str) {
    let group = "sip:police_heads@example.org";
    let files = [("profile.xml", sample), ("groups.toml", &format!("[[groups]]\nid = '{group}'"))];
    let mc = Sim::new().system("example.org", "", &files);
    let [chief] = mc.radios(["police_chief"]);
    assert_eq!(chief.subscribe().attributes("affiliation", "group"), [group]);
    chief.send(chief.group_alert(group)).assert_status(403);
    let directory = mc.state().directory();
    assert_eq!(directory.user(&chief.id).unwrap().service(Service::Mcptt).profile.max_affiliations, Some(200));
}
