//! A rockfall on a railway line. Each step is checked against what the radios really received.

use super::stage::{Stage, name, names};
use super::{Failure, HOME, NEIGHBOUR, Narrator, Systems, line};
use crate::model::{AliasId, GroupId};
use crate::ue::{Cancel, Radio, Raise, Topic};

const ROCKFALL_KM: f64 = 10.0;

/// Each radio's name, system and kilometre post.
const CAST: [(&str, &str, f64); 8] = [
    ("train-101", HOME, ROCKFALL_KM),
    ("train-202", HOME, 9.0),
    ("train-303", HOME, 4.0),
    ("track-crew", HOME, 10.4),
    ("signaller", HOME, 10.9),
    ("rescue", HOME, 6.0),
    ("shunter", HOME, 1.0),
    ("train-901", NEIGHBOUR, 11.4),
];

/// Returns the radios, still registered.
pub async fn tell(systems: &Systems, narrator: &Narrator) -> Result<Vec<Radio>, Failure> {
    narrator.say(format_args!(
        "\nA railway line crosses a border. {HOME} serves one side and {NEIGHBOUR}, a second mcxd,\n\
         the other. The radios and the gateway to land mobile radio (LMR) are simulated, and speak real SIP."
    ));
    let mut cast = Vec::new();
    for (name, domain, _) in CAST {
        cast.push(systems.radio(name, domain)?.start().await?);
    }
    let radios: [&Radio; CAST.len()] = std::array::from_fn(|index| &cast[index]);
    let mut stage = Stage::new(narrator, cast.iter().chain([&systems.lmr]).collect());
    let (track, alias) = (format!("sip:track@{HOME}").parse()?, format!("sip:driver-of-101@{HOME}").parse()?);
    log_on(&mut stage, radios, &track, &alias).await?;
    rockfall(&mut stage, radios, alias).await?;
    interworking(&mut stage, radios, &systems.lmr, &track).await?;
    stage.nothing_else()?;
    narrator.scene("Every step went as it should.").await;
    Ok(cast)
}

async fn log_on(stage: &mut Stage<'_>, radios: [&Radio; 8], track: &GroupId, alias: &AliasId) -> Result<(), Failure> {
    let [driver, _, _, crew, signaller, ..] = radios;
    stage.scene("The radios register, report their positions and affiliate").await;
    for (radio, (name, domain, km)) in radios.into_iter().zip(CAST) {
        radio.register().await?;
        radio.report_position(line::at(km)).await?;
        stage.narrator.seen(format_args!("{name:<10}  km {km:>4.1}  {domain}"));
    }
    for radio in [crew, signaller] {
        radio.affiliate([track.clone()]).await?;
        check(radio.status(Topic::Affiliations).await?.groups().contains(track), "an affiliation was refused")?;
    }
    stage.narrator.seen(format_args!("affiliated to {track}: {}", names(&[crew, signaller])));
    driver.activate_aliases([alias.clone()]).await?;
    check(driver.status(Topic::Aliases).await?.aliases().contains(alias), "the alias was refused")?;
    stage.narrator.seen(format_args!("{} holds the functional alias {alias}", name(driver.user())));
    Ok(())
}

async fn rockfall(stage: &mut Stage<'_>, radios: [&Radio; 8], alias: AliasId) -> Result<(), Failure> {
    let [driver, leaving, approaching, crew, signaller, rescue, shunter, foreign] = radios;

    stage.scene("Rockfall at km 10! The driver of train-101 alerts everyone within 2 km (near:2000)").await;
    let (place, text) = (line::at(ROCKFALL_KM), "Rockfall, both tracks blocked");
    let group = driver.raise(Raise::adhoc("near:2000").at(place).alias(alias.clone()).information(text)).await?;
    let alert = stage.alerted(&[leaving, crew, signaller], driver, &group).await?;
    let position = alert.location.and_then(|location| location.coordinate);
    let content = (position, alert.alias, alert.information.as_deref());
    check(content == (Some(place), Some(alias), Some(text)), "the alert lost some of its content")?;
    stage.narrator.seen(format_args!("it gives the driver's alias, the position and {text:?}"));
    stage.alerted(&[foreign], driver, &group).await?;
    stage.narrator.seen("that one is across the border: the neighbouring system found it");
    stage.only(&[leaving, crew, signaller, foreign], driver).await?;
    stage.narrator.seen(format_args!("too far away, and not disturbed: {}", names(&[approaching, rescue, shunter])));

    stage.scene("train-303 runs on to km 8.5, into the danger area").await;
    approaching.report_position(line::at(8.5)).await?;
    stage.alerted(&[approaching], driver, &group).await?;
    stage.only(&[leaving, crew, signaller, foreign, approaching], driver).await?;

    stage.scene("train-202 leaves westwards to km 3, and the neighbour's train-901 eastwards to km 17").await;
    leaving.report_position(line::at(3.0)).await?;
    foreign.report_position(line::at(17.0)).await?;
    stage.released(&[leaving, foreign], &group).await?;
    stage.only(&[crew, signaller, approaching], driver).await?;

    stage.scene("More rock is falling. The driver widens the alert to 5 km (near:5000)").await;
    driver.modify(&group, "near:5000").await?;
    stage.alerted(&[rescue], driver, &group).await?;
    stage.only(&[crew, signaller, approaching, rescue], driver).await?;

    stage.scene("The line is secured. The driver cancels the alert").await;
    driver.cancel(Cancel::adhoc(group.clone())).await?;
    stage.released(&[crew, signaller, approaching, rescue], &group).await
}

async fn interworking(stage: &mut Stage<'_>, radios: [&Radio; 8], lmr: &Radio, track: &GroupId) -> Result<(), Failure> {
    let [_, _, _, crew, signaller, ..] = radios;

    stage
        .scene("The track crew raises a group alert, and cancels it. patrol-7 has an LMR radio behind the gateway")
        .await;
    crew.raise(Raise::group(track.clone()).at(line::at(10.4))).await?;
    stage.alerted(&[signaller, lmr], crew, track).await?;
    crew.cancel(Cancel::group(track.clone())).await?;
    stage.released(&[signaller, lmr], track).await?;

    stage.scene("patrol-7 presses its emergency button, and cancels. Its radio cannot tell where it is").await;
    lmr.raise(Raise::group(track.clone())).await?;
    let alert = stage.alerted(&[crew, signaller], lmr, track).await?;
    check(alert.location_unavailable && alert.location.is_none(), "the alert does not say that it has no location")?;
    stage.narrator.seen("the alert says \"location not available\"");
    lmr.cancel(Cancel::group(track.clone())).await?;
    stage.released(&[crew, signaller], track).await
}

fn check(holds: bool, otherwise: &'static str) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}
