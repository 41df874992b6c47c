//! Teledisk's "advanced compression": LZSS with an adaptive Huffman code, after Okumura and Yoshizaki.

use wdsim_core::{Error, Result};

const WINDOW: usize = 4096;
const SHORTEST: usize = 3;
const LONGEST: usize = 60;
/// A symbol is a byte, or the length of a match.
const SYMBOLS: usize = 256 + LONGEST - SHORTEST + 1;
const NODES: usize = 2 * SYMBOLS - 1;
const ROOT: usize = NODES - 1;

/// How many of the 64 values of a distance's top six bits have codes of 3, 4, 5, 6, 7 and 8 bits.
const DISTANCE_CODES: [usize; 6] = [1, 3, 8, 12, 24, 16];

#[derive(Clone, Copy)]
enum Below {
    Symbol(usize),
    /// This node and the next.
    Pair(usize),
}

/// The nodes are in order of weight, and siblings are neighbours.
struct Tree {
    nodes: Vec<(u32, Below)>,
    parents: [usize; NODES],
}

impl Tree {
    fn new(leaves: Vec<(u32, Below)>) -> Tree {
        let mut tree = Tree { nodes: leaves, parents: [0; NODES] };
        for first in (0..ROOT).step_by(2) {
            let weight = tree.nodes[first].0 + tree.nodes[first + 1].0;
            tree.nodes
                .insert(tree.nodes.partition_point(|node| node.0 <= weight), (weight, Below::Pair(first)));
        }
        (0..NODES).for_each(|node| tree.adopt(node));
        tree
    }

    fn adopt(&mut self, node: usize) {
        if let Below::Pair(first) = self.nodes[node].1 {
            self.parents[first..first + 2].fill(node);
        }
    }

    fn symbol(&mut self, bits: &mut impl Iterator<Item = usize>) -> Option<usize> {
        let mut node = ROOT;
        let symbol = loop {
            match self.nodes[node].1 {
                Below::Pair(first) => node = first + bits.next()?,
                Below::Symbol(symbol) => break symbol,
            }
        };
        if self.nodes[ROOT].0 == 0x8000 {
            let leaves = self.nodes.iter().filter(|node| matches!(node.1, Below::Symbol(_)));
            *self = Tree::new(leaves.map(|&(weight, below)| (weight.div_ceil(2), below)).collect());
            node = self
                .nodes
                .iter()
                .position(|node| matches!(node.1, Below::Symbol(other) if other == symbol))?;
        }
        loop {
            // The node changes places with the last of its old weight, which keeps the order.
            self.nodes[node].0 += 1;
            let last = node + self.nodes[node + 1..].partition_point(|other| other.0 < self.nodes[node].0);
            self.nodes.swap(node, last);
            self.adopt(node);
            self.adopt(last);
            if last == ROOT {
                return Some(symbol);
            }
            node = self.parents[last];
        }
    }
}

fn distance(bits: &mut impl Iterator<Item = usize>) -> Option<usize> {
    let mut read =
        |count: usize, so_far: usize| (0..count).try_fold(so_far, |value, _| Some(value << 1 | bits.next()?));
    // A canonical code: `code` counts from the first code of the present length.
    let (mut code, mut passed) = (read(2, 0)?, 0);
    for count in DISTANCE_CODES {
        code = read(1, code)?;
        if code < count {
            return read(6, passed + code);
        }
        (code, passed) = (code - count, passed + count);
    }
    None
}

/// The stream has no end mark, so the result may have a few bytes more than were packed.
pub(super) fn unpack(packed: &[u8], limit: usize) -> Result<Vec<u8>> {
    let padded = packed.iter().chain(&[0]);
    let mut bits = padded.flat_map(|&byte| (0..8).rev().map(move |bit| usize::from(byte >> bit & 1)));
    let mut tree = Tree::new((0..SYMBOLS).map(|symbol| (1, Below::Symbol(symbol))).collect());
    let mut output = vec![b' '; WINDOW];
    while let Some(symbol) = tree.symbol(&mut bits) {
        if let Ok(byte) = u8::try_from(symbol) {
            output.push(byte);
        } else if let Some(distance) = distance(&mut bits) {
            for _ in 0..symbol - 256 + SHORTEST {
                output.push(output[output.len() - 1 - distance]);
            }
        }
        if output.len() > limit {
            return Err(Error::new(format!("it unpacks to more than the limit of {} MiB", limit >> 20)));
        }
    }
    Ok(output.split_off(WINDOW))
}
