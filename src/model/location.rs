//! One location measurement, in the integers of TS 23.032 so that it is relayed unchanged.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{AliasId, Time};

const HALF: u32 = 1 << 23;
const FULL: u32 = 1 << 24;

/// A point on WGS 84 as two 24-bit patterns (TS 23.032 6.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coordinate {
    latitude: u32,
    longitude: u32,
}

impl Coordinate {
    /// From the two patterns. `None` if a value does not fit 24 bits.
    pub fn from_coded(latitude: u32, longitude: u32) -> Option<Coordinate> {
        (latitude < FULL && longitude < FULL).then_some(Coordinate { latitude, longitude })
    }

    /// From degrees north and east. `None` unless the latitude is within ±90 and the longitude within ±180.
    pub fn from_degrees(latitude: f64, longitude: f64) -> Option<Coordinate> {
        (latitude.abs() <= 90.0 && longitude.abs() <= 180.0).then(|| {
            let magnitude = ((latitude.abs() * f64::from(HALF) / 90.0) as u32).min(HALF - 1);
            Coordinate {
                // A sign bit and a magnitude, unlike the longitude's two's complement.
                latitude: if latitude < 0.0 { magnitude + HALF } else { magnitude },
                longitude: (longitude * f64::from(FULL) / 360.0).floor().rem_euclid(f64::from(FULL)) as u32,
            }
        })
    }

    /// The latitude's 24-bit pattern.
    pub fn coded_latitude(self) -> u32 {
        self.latitude
    }

    /// The longitude's 24-bit pattern.
    pub fn coded_longitude(self) -> u32 {
        self.longitude
    }

    /// Degrees north.
    pub fn latitude(self) -> f64 {
        let magnitude = f64::from(self.latitude % HALF) * 90.0 / f64::from(HALF);
        if self.latitude >= HALF { -magnitude } else { magnitude }
    }

    /// Degrees east.
    pub fn longitude(self) -> f64 {
        let degrees = f64::from(self.longitude) * 360.0 / f64::from(FULL);
        if self.longitude >= HALF { degrees - 360.0 } else { degrees }
    }
}

/// An ECGI or an NCGI. Its text is six digits of MCC and MNC, then the cell's 28 or 36 bits as `0` and `1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cell {
    plmn: u32,
    identity: u64,
    nr: bool,
}

impl Cell {
    /// Whether this is an NCGI.
    pub fn is_nr(self) -> bool {
        self.nr
    }
}

impl FromStr for Cell {
    type Err = String;

    fn from_str(text: &str) -> Result<Cell, String> {
        let text = text.trim();
        let read = || {
            let (plmn, bits) = text.split_at_checked(6).filter(|_| text.bytes().all(|b| b.is_ascii_digit()))?;
            let identity = u64::from_str_radix(bits, 2).ok().filter(|_| matches!(bits.len(), 28 | 36))?;
            Some(Cell { plmn: plmn.parse().ok()?, identity, nr: bits.len() == 36 })
        };
        read().ok_or_else(|| "a cell is 6 digits and then 28 bits (ECGI) or 36 bits (NCGI)".to_owned())
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06}{:0width$b}", self.plmn, self.identity, width = if self.nr { 36 } else { 28 })
    }
}

/// What a client measured at one moment (TS 23.280 10.9.2.2).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Location {
    /// The position.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coordinate: Option<Coordinate>,
    /// When it was measured, by the client's clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measured_at: Option<Time>,
    /// Everything else. It is boxed, since many reports hold a coordinate alone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<Box<LocationDetail>>,
}

/// What a [`Location`] holds beside the position and the time.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LocationDetail {
    /// Metres; negative is a depth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub altitude: Option<i16>,
    /// The code K of TS 23.032 6.2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizontal_accuracy: Option<u8>,
    /// The code K of TS 23.032 6.4.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertical_accuracy: Option<u8>,
    /// The velocity of TS 23.032 8.15.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bearing_and_speed: Option<[u8; 7]>,
    /// At most one ECGI and one NCGI.
    #[serde(skip_serializing_if = "SmallVec::is_empty")]
    pub(crate) serving_cells: SmallVec<[Cell; 1]>,
    /// The other cells that the client hears.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub neighbouring_cells: Vec<Cell>,
    #[serde(skip_serializing_if = "SmallVec::is_empty")]
    pub(crate) mbms_sais: SmallVec<[u16; 4]>,
    /// The MBSFN area's ID.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mbsfn_area: Option<u8>,
    /// The 24-bit 5G MBS frequency selection area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mbs_fsa: Option<u32>,
    /// The change between LTE and 5G that caused the report, such as `5G-MBS-to-LTE-MBMS`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inter_rat_type: Option<Box<str>>,
    /// The alias that the user acts under.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub functional_alias: Option<AliasId>,
}

impl Location {
    /// A position and nothing else.
    pub fn at(coordinate: Coordinate) -> Location {
        Location { coordinate: Some(coordinate), ..Location::default() }
    }

    /// The cells that serve the client.
    pub fn serving_cells(&self) -> &[Cell] {
        self.detail.as_ref().map_or(&[], |detail| &detail.serving_cells)
    }

    /// The MBMS service areas that it is in.
    pub fn mbms_sais(&self) -> &[u16] {
        self.detail.as_ref().map_or(&[], |detail| &detail.mbms_sais)
    }

    /// Sets the serving cells: at most one ECGI and one NCGI.
    pub fn set_serving_cells(&mut self, cells: &[Cell]) {
        self.detail.get_or_insert_default().serving_cells = cells.into();
    }

    /// Sets the MBMS service areas.
    pub fn set_mbms_sais(&mut self, areas: &[u16]) {
        self.detail.get_or_insert_default().mbms_sais = areas.into();
    }

    /// Whether it says anything about where the device is.
    pub fn has_fix(&self) -> bool {
        self.coordinate.is_some() || !self.serving_cells().is_empty() || !self.mbms_sais().is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coordinates_follow_ts_23_032_in_every_quadrant() {
        for (latitude, longitude, coded) in [
            (48.8584, 2.2945, (4553932, 106931)),
            (40.6892, -74.0445, (3792508, 13326492)),
            (-33.8568, 151.2153, (11544290, 7047143)),
            (-34.6037, -58.3816, (11613906, 14056436)),
            (-90.0, -180.0, (16777215, 8388608)),
            (-0.000001, -0.000001, (8388608, 16777215)),
        ] {
            let point = Coordinate::from_degrees(latitude, longitude).unwrap();
            assert_eq!((point.coded_latitude(), point.coded_longitude()), coded);
            assert!((point.latitude() - latitude).abs() < 3e-5 && (point.longitude() - longitude).abs() < 3e-5);
        }
        assert_eq!(Coordinate::from_degrees(f64::NAN, 0.0), None);
    }

    #[test]
    fn a_cell_or_a_service_area_is_a_fix() {
        let cell = "0010010000000000000000000100100011".parse().unwrap();
        let (mut in_cell, mut in_area) = (Location::default(), Location::default());
        in_cell.set_serving_cells(&[cell]);
        in_area.set_mbms_sais(&[7]);
        assert_eq!((in_cell.serving_cells(), in_area.mbms_sais()), (&[cell][..], &[7][..]));
        assert!(in_cell.has_fix() && in_area.has_fix() && !Location::default().has_fix());
    }

    #[test]
    fn cells_round_trip() {
        for text in ["0010010000000000000000000100100011", "310260000000000000000000000001101000101011"] {
            assert_eq!(text.parse::<Cell>().unwrap().to_string(), text);
        }
        assert!("310260".parse::<Cell>().is_err());
    }
}
