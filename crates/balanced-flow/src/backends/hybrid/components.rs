//! Breaks a piece into its connected components.
//!
//! A component with no cycle is its own forest, and one with a cycle keeps its part of the piece's.
//! Either way its members are numbered in depth-first order of that forest. Parents then come before
//! their children, as sweeps need, and those who trade with each other lie together in memory, which
//! makes the next cut several times faster.
//!
//! Cost: two passes over the edges, and a few over the members.

use std::ops::Range;

use super::piece::{Member, Piece};
use crate::graph::NONE;

/// Trees are gathered into forests of about this many members, which fit in the cache.
pub(super) const BATCH: usize = 2048;

#[derive(Default)]
pub(super) struct Components {
    /// Those with no cycle, many to a list.
    pub forests: Vec<Vec<Member>>,
    pub cyclic: Vec<Piece>,
}

impl Components {
    /// Those of the members for which `is_open` holds, which must have no edge to the others.
    pub fn of(piece: &Piece, is_open: impl Fn(usize) -> bool) -> Self {
        let sets = Sets::connected(piece);
        let mut forest = Forest::spanning(piece, &sets);
        let leaves_first = forest.peel();
        let Layout { lists, mut next_places, length } = sets.lay_out(&is_open);

        // Each subtree gets a range of places within that of its parent, or of its component.
        let mut places = vec![NONE; piece.members.len()];
        let mut order = vec![0; length];
        for &member in leaves_first.iter().rev().filter(|&&member| is_open(member as usize)) {
            let branch = forest.branches[member as usize];
            let next = match branch.parent() {
                Some(parent) => &mut forest.branches[parent as usize].next_place,
                None => &mut next_places[sets.leaders[member as usize] as usize],
            };
            let place = *next;
            *next += 1 + branch.descendants;
            forest.branches[member as usize].next_place = place + 1;
            places[member as usize] = place;
            order[place as usize] = member;
        }

        let mut components = Self::default();
        for List { range, has_cycle } in lists {
            let place = |member: u32| places[member as usize] - range.start as u32;
            let order = &order[range.clone()];
            let moved = |&member: &u32| Member {
                parent: forest.branches[member as usize].parent().map_or(NONE, place),
                ..piece.members[member as usize]
            };
            let members = order.iter().map(moved).collect();
            match has_cycle {
                true => components
                    .cyclic
                    .push(Piece { members, goods: piece.goods.picked(order, place) }),
                false => components.forests.push(members),
            }
        }
        components
    }
}

/// Disjoint sets of members, joined by size.
struct Sets {
    /// A step toward each member's leader, and in the end the leader itself.
    leaders: Vec<u32>,
    /// These two are kept up for leaders only.
    sizes: Vec<u32>,
    has_cycle: Vec<bool>,
}

/// Where the components go when they are set end to end.
struct Layout {
    lists: Vec<List>,
    /// For each leader, the first free place of its component.
    next_places: Vec<u32>,
    length: usize,
}

/// The places of one component with a cycle, or of a batch of those with none.
struct List {
    range: Range<usize>,
    has_cycle: bool,
}

impl Sets {
    fn connected(piece: &Piece) -> Self {
        let count = piece.members.len();
        let mut sets = Self {
            leaders: (0..count as u32).collect(),
            sizes: vec![1; count],
            has_cycle: vec![false; count],
        };
        for member in 0..count {
            sets.join(member, piece.goods.row(member));
        }
        for member in 0..count {
            sets.leaders[member] = sets.find(member) as u32;
        }
        sets
    }

    #[inline]
    fn find(&mut self, mut member: usize) -> usize {
        loop {
            let next = self.leaders[member];
            let after = self.leaders[next as usize];
            if next == after {
                return next as usize;
            }
            self.leaders[member] = after;
            member = after as usize;
        }
    }

    /// Joins a buyer, which is still alone, to its `goods`.
    #[inline]
    fn join(&mut self, buyer: usize, goods: &[u32]) {
        let mut leader = buyer;
        for &good in goods {
            let mut other = self.find(good as usize);
            if other == leader {
                self.has_cycle[leader] = true;
                continue;
            }
            if self.sizes[other] >= self.sizes[leader] {
                std::mem::swap(&mut leader, &mut other);
            }
            self.leaders[other] = leader as u32;
            self.sizes[leader] += self.sizes[other];
            self.has_cycle[leader] |= self.has_cycle[other];
        }
    }

    fn lay_out(&self, is_open: impl Fn(usize) -> bool) -> Layout {
        let count = self.leaders.len();
        let is_wanted =
            |&member: &usize| self.leaders[member] as usize == member && is_open(member);
        let mut leaders: Vec<usize> = (0..count).filter(is_wanted).collect();
        leaders.sort_by_key(|&leader| self.has_cycle[leader]);
        let mut layout = Layout { lists: Vec::new(), next_places: vec![0; count], length: 0 };
        for leader in leaders {
            let start = layout.length;
            let has_cycle = self.has_cycle[leader];
            layout.next_places[leader] = start as u32;
            layout.length += self.sizes[leader] as usize;
            match layout.lists.last_mut() {
                Some(list) if !has_cycle && list.range.len() < BATCH => {
                    list.range.end = layout.length
                }
                _ => layout.lists.push(List { range: start..layout.length, has_cycle }),
            }
        }
        layout
    }
}

/// A forest with no lists of neighbours: a leaf's only neighbour is the exclusive or of them all.
struct Forest {
    branches: Vec<Branch>,
}

#[derive(Clone, Copy, Default)]
struct Branch {
    degree: u32,
    neighbours: u32,
    descendants: u32,
    /// The first free place among its descendants.
    next_place: u32,
}

impl Branch {
    /// Known once the forest is peeled.
    #[inline]
    fn parent(&self) -> Option<u32> {
        (self.degree == 1).then_some(self.neighbours)
    }
}

impl Forest {
    fn spanning(piece: &Piece, sets: &Sets) -> Self {
        let mut branches = vec![Branch::default(); piece.members.len()];
        let mut join = |a: u32, b: u32| {
            for (from, to) in [(a, b), (b, a)] {
                branches[from as usize].degree += 1;
                branches[from as usize].neighbours ^= to;
            }
        };
        for (index, member) in piece.members.iter().enumerate() {
            if !sets.has_cycle[sets.leaders[index] as usize] {
                piece.goods.row(index).iter().for_each(|&good| join(index as u32, good));
            } else if member.parent != NONE {
                join(index as u32, member.parent);
            }
        }
        Self { branches }
    }

    /// Takes off leaves until only the centre of each tree is left, as its root. Returns the members
    /// in that order.
    fn peel(&mut self) -> Vec<u32> {
        let branches = &mut self.branches[..];
        let mut order = Vec::with_capacity(branches.len());
        order.extend(
            (0..branches.len() as u32).filter(|&member| branches[member as usize].degree <= 1),
        );
        let mut next = 0;
        while let Some(&member) = order.get(next) {
            next += 1;
            let leaf = branches[member as usize];
            let Some(parent) = leaf.parent() else { continue };
            let branch = &mut branches[parent as usize];
            branch.degree -= 1;
            branch.neighbours ^= member;
            branch.descendants += 1 + leaf.descendants;
            if branch.degree == 1 {
                order.push(parent);
            }
        }
        order
    }
}
