//! A disk pack, and the raw images that it is loaded from and saved to.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use wdsim_core::{Error, Result, files};

use super::image::{self, Image};
use super::settings::{MODELS, Place, USUAL_SECTORS};
use super::surface::Track;
use crate::formats::{FILE_LIMIT, MediaOptions, chd};
use crate::{Geometry, Kind};

/// Files with these extensions are not raw images.
const OTHER_FORMATS: [&str; 16] = [
    "scp", "hfe", "imd", "edsk", "msa", "emu", "td0", "chd", "tr", "st", "ssd", "dsd", "sr", "vcd", "fst",
    "csv",
];

/// Every surface of an SMD drive. Clones share the tracks that neither has changed.
#[derive(Clone, Debug, Default)]
pub struct Pack {
    image: Option<Arc<Image>>,
    /// These hide the image's.
    written: BTreeMap<(u16, u8), Arc<Track>>,
    /// Those of the drive that it is in.
    pub(super) surfaces: u8,
    pub(super) write_protected: bool,
}

impl Pack {
    /// An unformatted pack.
    pub fn blank() -> Pack {
        Pack::default()
    }

    /// A pack in the WD1050's format, from sector data in cylinder, head, sector order. The data may
    /// end after any track. A size of 8 more than a power of two gives sectors with no CRC.
    pub fn from_sectors(geometry: Geometry, interleave: usize, bytes: Vec<u8>) -> Result<Pack> {
        Ok(Pack { image: Some(Arc::new(Image::new(geometry, interleave, bytes)?)), ..Pack::default() })
    }

    /// Loads a raw image or a CHD. Of the options it takes `geometry`, `interleave` and `write_protect`.
    pub fn load(path: &Path, options: &MediaOptions) -> Result<Pack> {
        let load = || {
            if path.is_dir() {
                return Err(Error::new("an SMD drive reads only raw images and CHDs, and this is a folder"));
            }
            let bytes = files::read_bytes(path, FILE_LIMIT)?;
            let packed = bytes.starts_with(chd::MAGIC);
            if !packed {
                refuse_other_formats(path)?;
            }
            let MediaOptions { kind, geometry, interleave, write_protect, .. } = *options;
            if *options != (MediaOptions { kind, geometry, interleave, write_protect, ..Default::default() })
            {
                return Err(Error::new(
                    "an SMD image takes only the options geometry, interleave and write_protect",
                ));
            }
            if kind == Some(Kind::Floppy) {
                return Err(Error::new("a floppy disk does not fit an SMD drive"));
            }
            let (geometry, bytes) = if packed {
                chd::unpack(&bytes, geometry, |geometry| image::check(geometry, geometry.bytes()))?
            } else {
                (geometry.map_or_else(|| guess(bytes.len()), Ok)?, bytes)
            };
            let pack = Pack::from_sectors(geometry, interleave.unwrap_or(1), bytes)?;
            Ok(Pack { write_protected: write_protect, ..pack })
        };
        load().map_err(|error| error.in_file(path))
    }

    /// The geometry of the image that it was made from.
    pub fn geometry(&self) -> Option<Geometry> {
        self.image.as_ref().map(|image| image.geometry)
    }

    /// The cylinder and surface of each track that the image holds.
    pub(super) fn image_places(&self) -> impl Iterator<Item = (u16, u8)> {
        self.image.iter().flat_map(|image| (0..image.tracks()).map(|track| image.place(track)))
    }

    /// Saves a raw image of the tracks up to the last that is formatted. If any sector of those is
    /// missing or bad this needs `force`, which saves zeros for it. Sectors with no CRC do not show
    /// their size, so on a pack that began blank they are taken to have `size`.
    pub fn save(&self, path: &Path, size: Option<usize>, force: bool) -> Result<()> {
        let bytes = refuse_other_formats(path).and_then(|()| self.to_bytes(size, force));
        files::write_bytes(path, &bytes.map_err(|error| error.in_file(path))?)
    }

    fn to_bytes(&self, size: Option<usize>, force: bool) -> Result<Vec<u8>> {
        let layout =
            self.geometry().or_else(|| self.written.values().find_map(|track| image::layout_of(track)));
        let layout = layout
            .or_else(|| self.written.values().find_map(|track| image::layout_without_crc(track, size?)));
        let mut layout = layout.ok_or_else(|| {
            Error::new("the pack has no sector with a good CRC, so its sector size is unknown")
                .with_help("if they have no CRC, first give their size, as in b.options(#{ size: 520 })")
        })?;
        if self.image.is_none() || self.written.keys().any(|(_, surface)| *surface >= layout.heads) {
            layout.heads = self.surfaces;
        }
        let last_of_image = self.image.as_ref().map(|image| image.place(image.tracks() - 1));
        let last = self.written.keys().last().copied().max(last_of_image).unwrap_or_default();
        let places =
            (0..=last.0).flat_map(|cylinder| (0..layout.heads).map(move |surface| (cylinder, surface)));
        let mut bytes = Vec::new();
        for place in places.take_while(|place| *place <= last) {
            let start = bytes.len();
            bytes.resize(start + layout.track_bytes(), 0);
            let loss =
                match (self.written.get(&place), self.image.as_ref().and_then(|image| image.data(place))) {
                    (Some(track), _) => image::extract(track, layout, &mut bytes[start..]),
                    (None, Some(data)) => {
                        bytes[start..].copy_from_slice(data);
                        None
                    }
                    (None, None) => Some("is not formatted".to_owned()),
                };
            if let Some(loss) = loss.filter(|_| !force) {
                let (cylinder, head) = place;
                return Err(Error::new(format!(
                    "a raw image cannot hold this pack: cylinder {cylinder} head {head} {loss}"
                ))
                .with_help("force the save to have zeros for what is missing"));
            }
        }
        Ok(bytes)
    }

    pub(super) fn track(&self, place: Place) -> Arc<Track> {
        let unwritten = || {
            Arc::new(self.image.as_ref().and_then(|image| image.track(place)).unwrap_or_else(Track::blank))
        };
        self.written.get(&place.on_pack).cloned().unwrap_or_else(unwritten)
    }

    pub(super) fn set_track(&mut self, place: Place, track: Arc<Track>) {
        self.written.insert(place.on_pack, track);
    }
}

fn refuse_other_formats(path: &Path) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if OTHER_FORMATS.contains(&extension.as_str()) {
        let error = Error::new(format!(
            "an SMD drive reads only raw images and CHDs, and saves only raw images: not this .{extension} file"
        ));
        return Err(error.with_help("a raw image is sector data alone, in a file such as pack.img"));
    }
    Ok(())
}

/// A whole pack of a known model with 512-byte sectors, or else the first tracks of a 9762's.
fn guess(length: usize) -> Result<Geometry> {
    let shape = |(_, cylinders, heads), sectors| Geometry::new(cylinders, heads, sectors, 512);
    let mut whole =
        MODELS.into_iter().flat_map(|model| (USUAL_SECTORS..=35).map(move |sectors| shape(model, sectors)));
    let usual = shape(MODELS[0], USUAL_SECTORS);
    let part =
        ((1..usual.bytes()).contains(&length) && length.is_multiple_of(usual.track_bytes())).then(|| {
            let tracks = length / usual.track_bytes();
            Geometry { cylinders: tracks.div_ceil(usual.heads.into()) as u16, ..usual }
        });
    whole.find(|geometry| geometry.bytes() == length).or(part).ok_or_else(|| {
        Error::new(format!("{length} bytes is not the size of a known SMD pack, nor whole tracks of {usual}"))
            .with_help("give its geometry, such as 823x5x64x256")
    })
}
