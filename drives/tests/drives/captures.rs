//! Recordings of a cable, which start and stop anywhere, become one clean turn.

use wdsim_core::Time;
use wdsim_drives::formats::{self, Channel, MediaOptions};
use wdsim_drives::{Disk, Encoding, Geometry, Recording};

use crate::round_trips::plain;

/// Pulses of a fifth of a bit from cylinder 2 head 1, for `turns` from `start`, on a drive that is 1.2 % slow.
fn recorded(recording: Recording, sectors: u8, start: f64, turns: f64, high: bool) -> (Channel, Time, Time) {
    let turn = recording.turn().scaled(1.012);
    let times = plain(recording, Geometry::new(3, 2, sectors, 256)).track(2, 1).times(turn);
    let (width, length) = (Time::secs(1).scaled(0.2 / f64::from(recording.bit_rate)), turn.scaled(turns));
    let endless =
        (0..5).flat_map(|count| times.iter().map(move |&time| time + turn.scaled(f64::from(count) - start)));
    let pulses = endless.filter(|&time| time > Time::ZERO && time < length - width);
    (Channel::new("top.RD", !high, pulses.flat_map(|time| [time, time + width])), length, turn)
}

fn sound_sectors(disk: &Disk) -> Vec<u8> {
    assert_eq!(disk.places(), [(2, 1)]);
    disk.scan(2, 1).iter().map(|found| if found.sector.data_ok { found.sector.sector } else { 0 }).collect()
}

#[test]
fn with_no_index_a_repeated_id_gives_the_turn_and_the_widest_gap_the_index() {
    let eight_inch = Recording::new(Encoding::Fm, 250_000, 360);
    for (recording, sectors) in
        [(Recording::SD, 9), (Recording::DD, 16), (eight_inch, 15), (Recording::ST506, 30)]
    {
        for (start, turns, high) in [(0.37, 1.17, true), (0.81, 3.4, false)] {
            let (channel, length, _) = recorded(recording, sectors, start, turns, high);
            let disk = formats::from_channels(&[channel], length, &MediaOptions::default()).unwrap();
            assert_eq!(sound_sectors(&disk), (1..=sectors).collect::<Vec<_>>(), "{recording:?} {turns}");
            assert_eq!((disk.rpm(), disk.scan(2, 1)[0].bit_rate), (recording.rpm, recording.bit_rate));
        }
    }
}

#[test]
fn a_300_kbit_recording_is_a_250_kbit_disk() {
    let (channel, length, _) = recorded(Recording::new(Encoding::Mfm, 300_000, 360), 16, 0.2, 1.3, true);
    let disk = formats::from_channels(&[channel], length, &MediaOptions::default()).unwrap();
    assert_eq!((disk.rpm(), disk.scan(2, 1)[0].bit_rate), (300, 250_000));
}

#[test]
fn part_of_a_turn_keeps_its_rate() {
    let (channel, length, _) = recorded(Recording::DD, 16, 0.0, 0.21, true);
    let disk = formats::from_channels(&[channel], length, &MediaOptions::default()).unwrap();
    assert_eq!((sound_sectors(&disk), disk.scan(2, 1)[0].bit_rate), (vec![1, 2, 3, 0], 250_000));
}

#[test]
fn read_data_and_index_are_told_from_a_busier_clock() {
    let (data, length, turn) = recorded(Recording::DD, 16, 0.5, 2.2, false);
    let clock = Channel::new("CLK", false, (0..length.as_ps() / 1_000_000).map(Time::us));
    // An index that is not where the widest gap would put it.
    let index = Channel::new("IP", true, [0.75, 0.76, 1.75, 1.76].map(|turns| turn.scaled(turns)));
    let channels = [clock, index, data];
    let disk = formats::from_channels(&channels, length, &MediaOptions::default()).unwrap();
    assert_eq!(sound_sectors(&disk), (5..=16).chain(1..=4).collect::<Vec<_>>());

    let with_channel = |name: &str| {
        let mut options = MediaOptions::default();
        options.set("channel", name).unwrap();
        formats::from_channels(&channels, length, &options)
    };
    assert_eq!(sound_sectors(&with_channel("rd").unwrap()).len(), 16);
    assert!(with_channel("CLK").unwrap().scan(0, 0).is_empty());
    assert_eq!(
        with_channel("IP").unwrap_err().message(),
        "channel `IP` has next to no edges, so it is not read data"
    );
    assert_eq!(
        with_channel("D7").unwrap_err().to_string(),
        "unknown channel `D7` (choose from CLK, IP, top.RD)"
    );
}
