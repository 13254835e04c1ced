//! Reads and writes the elements that Matroska is made of (RFC 8794).

use std::io::{self, Read};

use crc::{CRC_32_ISO_HDLC, Crc};

use super::additions::malformed;

pub type Id = u32;

const CRC_32: Id = 0xBF;
pub const VOID: Id = 0xEC;
/// A size with every bit set is unknown.
pub const UNKNOWN_SIZE: u64 = (1 << 56) - 1;

/// Reads a number whose first byte gives its length, and returns it whole with that length.
fn read_variable(input: &mut impl Read) -> io::Result<(u64, usize)> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes[..1])?;
    let length = bytes[0].leading_zeros() as usize + 1;
    input.read_exact(bytes.get_mut(1..length).ok_or_else(|| malformed("is not Matroska"))?)?;
    Ok((unsigned(&bytes[..length]), length))
}

/// Reads a size or a track number.
pub fn read_size(input: &mut impl Read) -> io::Result<u64> {
    read_variable(input).map(|(bits, length)| bits ^ 1 << (7 * length))
}

/// Reads an element's ID and size.
pub fn read_header(input: &mut impl Read) -> io::Result<(Id, u64)> {
    Ok((read_variable(input)?.0 as Id, read_size(input)?))
}

/// An element's children, apart from its checksum and its padding. They end at any that is damaged.
pub fn children(mut body: &[u8]) -> impl Iterator<Item = (Id, &[u8])> {
    let next = move || {
        let (id, size) = read_header(&mut body).ok()?;
        Some((id, body.split_off(..usize::try_from(size).ok()?)?))
    };
    std::iter::from_fn(next).filter(|(id, _)| ![CRC_32, VOID].contains(id))
}

pub fn child(body: &[u8], wanted: Id) -> Option<&[u8]> {
    children(body).find_map(|(id, body)| (id == wanted).then_some(body))
}

pub fn unsigned(body: &[u8]) -> u64 {
    body.iter().fold(0, |value, byte| value << 8 | u64::from(*byte))
}

/// A size or a track number, in as few bytes as it fits.
pub fn size(value: u64) -> Vec<u8> {
    let length = (1..8).find(|length| value < (1 << (7 * length)) - 1).unwrap_or(8);
    (value | 1 << (7 * length)).to_be_bytes()[8 - length..].into()
}

/// A size that always takes eight bytes, so that it can be rewritten.
pub fn wide_size(value: u64) -> [u8; 8] {
    (value | 1 << 56).to_be_bytes()
}

pub fn id_bytes(id: Id) -> Vec<u8> {
    id.to_be_bytes()[id.leading_zeros() as usize / 8..].into()
}

pub fn element(id: Id, body: &[u8]) -> Vec<u8> {
    [&id_bytes(id), &size(body.len() as u64), body].concat()
}

pub fn number(id: Id, value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes()[(value.leading_zeros() as usize / 8).min(7)..])
}

pub fn master(id: Id, children: &[Vec<u8>]) -> Vec<u8> {
    element(id, &children.concat())
}

/// A top-level element, with the checksum that RFC 9559 section 6.2 recommends.
pub fn checked(id: Id, body: &[u8]) -> Vec<u8> {
    let checksum = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(body);
    master(id, &[element(CRC_32, &checksum.to_le_bytes()), body.into()])
}

/// The least length of [`padding`].
pub const LEAST_PADDING: usize = 9;

/// An element that readers pass over, `length` bytes long in all.
pub fn padding(length: usize) -> Vec<u8> {
    let zeros = vec![0; length - LEAST_PADDING];
    [&id_bytes(VOID)[..], &wide_size(zeros.len() as u64), &zeros].concat()
}

/// An element's body, without the children that `unwanted` names.
pub fn without(body: &[u8], unwanted: &[Id]) -> Vec<u8> {
    children(body)
        .filter(|(id, _)| !unwanted.contains(id))
        .flat_map(|(id, body)| element(id, body))
        .collect()
}
