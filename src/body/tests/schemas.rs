//! Whatever is written validates with xmllint.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{examples, shared, text};
use crate::body::*;
use crate::model::Service;

fn our_schema() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("xml-schemas/all.xsd")
}

fn validate(schema: &Path, xml: &str) -> Result<(), String> {
    let mut command = Command::new("xmllint");
    command.args(["--noout", "--nonet", "--schema"]).arg(schema).arg("-");
    let mut xmllint = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("xmllint (libxml2-utils)");
    xmllint.stdin.take().unwrap().write_all(xml.as_bytes()).unwrap();
    let output = xmllint.wait_with_output().unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into_owned()) }
}

fn assert_valid(schema: &Path, xml: &str) {
    validate(schema, xml).unwrap_or_else(|complaint| panic!("{complaint}\n{xml}"));
}

fn hostile_bodies(service: Service) -> Vec<Body> {
    examples::bodies(&format!("{}\0\x1b\u{ffff}", examples::AWKWARD), service)
}

#[test]
fn every_body_fits_our_schemas() {
    for service in Service::ALL {
        for body in hostile_bodies(service).iter().chain([&examples::report_with_hex_values().write(service)]) {
            assert_valid(&our_schema(), text(body));
        }
    }
}

#[test]
fn our_schemas_refuse_what_is_wrong() {
    let info = examples::info("x").write(Service::Mcptt);
    let report = examples::report("x").write(Service::Mcdata);
    let presence = examples::affiliations("x", Service::Mcvideo).write(Service::Mcvideo);
    for (body, right, wrong) in [
        (&info, "criterias", "criteria"),
        (&info, "<mcpttBoolean>true</mcpttBoolean>", "true"),
        (&info, "timed-out", "late"),
        (&report, "11613906", "16777216"),
        (&report, "mcdata-reporting", "mcptt-reporting"),
        (&presence, "\"affiliated\"", "\"deaffiliated\""),
    ] {
        let complaint = validate(&our_schema(), &text(body).replace(right, wrong)).expect_err(right);
        assert!(complaint.contains("validity error"), "{complaint}");
    }
}

#[test]
fn bodies_fit_the_3gpp_schemas() {
    let Some(schema) = shared("xsd").map(|folder| folder.join("all.xsd")) else { return };
    for (service, kind) in
        [(Service::Mcptt, Kind::Info), (Service::Mcptt, Kind::Location), (Service::Mcvideo, Kind::Info)]
    {
        for body in hostile_bodies(service).iter().filter(|body| body.kind() == Some(kind)) {
            assert_valid(&schema, text(body));
        }
    }
}

#[test]
fn only_the_faulty_patterns_of_the_3gpp_schema_object_to_hex_values() {
    let Some(folder) = shared("xsd") else { return };
    let body = examples::report_with_hex_values().write(Service::Mcptt);
    let complaint = validate(&folder.join("all.xsd"), text(&body)).unwrap_err();
    let errors: Vec<_> = complaint.lines().filter(|line| line.contains("validity error")).collect();
    assert!(errors.len() >= 2, "{complaint}");
    assert!(errors.iter().all(|line| line.contains("'310E0036000202'") || line.contains("'00AB0C'")), "{complaint}");
}

/// That schema covers the extension's elements but not PIDF, so each is validated as a document of its own.
#[test]
fn affiliation_elements_fit_the_3gpp_schema() {
    let Some(folder) = shared("xsd") else { return };
    let body = examples::affiliations("x", Service::Mcvideo).write(Service::Mcvideo);
    let elements: Vec<_> = text(&body).split("<mcvideoPI10:").skip(1).collect();
    assert_eq!(elements.len(), 6);
    for element in elements {
        let element = element.split("</status>").next().unwrap().trim_end_matches("</presence>");
        let (name, rest) = element.split_at(element.find([' ', '>']).unwrap());
        let xml = format!("<mcvideoPI10:{name} xmlns:mcvideoPI10='urn:3gpp:ns:mcvideoPresInfo:1.0'{rest}");
        assert_valid(&folder.join("mcvideoPresInfo-24281.xsd"), &xml);
    }
}
