//! Reads binary files so that running off the end is an error that says where.

use wdsim_core::{Error, Result};

/// A place in a file, and the name of the structure that is being read there.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    within: &'static str,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader { bytes, at: 0, within: "its header" }
    }

    /// Names what is read from here on.
    pub(super) fn enter(&mut self, within: &'static str) -> &mut Self {
        self.within = within;
        self
    }

    /// Another reader of the same file.
    pub(super) fn from(&self, at: usize, within: &'static str) -> Reader<'a> {
        Reader { bytes: self.bytes, at, within }
    }

    pub(super) fn offset(&self) -> usize {
        self.at
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.at..).unwrap_or_default()
    }

    /// An error at this place.
    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        Error::new(message).at_byte(self.at as u64)
    }

    pub(super) fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let Some(taken) = self.rest().get(..count) else {
            let place = if self.at > self.bytes.len() { "before" } else { "inside" };
            let message = format!("the file is truncated: it ends {place} {}", self.within);
            return Err(Error::new(message).at_byte(self.bytes.len() as u64));
        };
        self.at += count;
        Ok(taken)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let taken = self.take(N)?;
        Ok(std::array::from_fn(|index| taken[index]))
    }

    pub(super) fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub(super) fn le16(&mut self) -> Result<usize> {
        Ok(u16::from_le_bytes(self.array()?).into())
    }

    pub(super) fn be16(&mut self) -> Result<usize> {
        Ok(u16::from_be_bytes(self.array()?).into())
    }

    pub(super) fn le32(&mut self) -> Result<usize> {
        Ok(u32::from_le_bytes(self.array()?) as usize)
    }
}
