//! Items in memory.

use std::marker::PhantomData;

use bytemuck::{Pod, bytes_of, pod_read_unaligned};
use rayon::prelude::*;

/// A pile grows by pages of this size, so that nothing is ever moved.
const PAGE: usize = 256 << 10;

pub trait Key: Pod + Ord + Send + Sync {}

impl<K: Pod + Ord + Send + Sync> Key for K {}

/// Sorting moves these, and never the payloads.
#[derive(Clone, Copy)]
pub struct Item<'a, K> {
    pub key: K,
    pub payload: &'a [u8],
}

/// Items end to end: each is its key, its payload's length, and its payload.
pub struct Page<K> {
    pub bytes: Vec<u8>,
    pub count: usize,
    keys: PhantomData<K>,
}

impl<K: Key> Page<K> {
    const OVERHEAD: usize = size_of::<K>() + size_of::<u32>();

    /// A page with room for `size` bytes, which are to be `count` items more than it is given.
    pub fn new(size: usize, count: usize) -> Self {
        Self { bytes: Vec::with_capacity(size), count, keys: PhantomData }
    }

    /// The memory that a page takes while it is sorted.
    pub fn footprint(size: usize, count: usize) -> usize {
        size + count * size_of::<Item<K>>()
    }

    #[inline]
    pub fn push(&mut self, key: K, payload: &[u8]) {
        self.bytes.extend_from_slice(bytes_of(&key));
        self.bytes.extend_from_slice(&(payload.len() as u32).to_le_bytes());
        self.bytes.extend_from_slice(payload);
        self.count += 1;
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_, K>> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let (key, len) = rest.split_off(..Self::OVERHEAD)?.split_last_chunk()?;
            let payload = rest.split_off(..u32::from_le_bytes(*len) as usize)?;
            Some(Item { key: pod_read_unaligned(key), payload })
        })
    }
}

/// One thread's items, in no order.
pub struct Pile<K> {
    pages: Vec<Page<K>>,
    footprint: usize,
}

impl<K> Default for Pile<K> {
    fn default() -> Self {
        Self { pages: Vec::new(), footprint: 0 }
    }
}

impl<K: Key> Pile<K> {
    #[inline]
    pub fn push(&mut self, key: K, payload: &[u8]) {
        let size = Page::<K>::OVERHEAD + payload.len();
        if self.pages.last().is_none_or(|page| page.bytes.capacity() - page.bytes.len() < size) {
            self.pages.push(Page::new(size.max(PAGE), 0));
            self.footprint += size.max(PAGE);
        }
        self.pages.last_mut().expect("there is a page").push(key, payload);
        self.footprint += size_of::<Item<K>>();
    }

    /// The memory that it takes while it is sorted.
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    pub(super) fn into_pages(self) -> Vec<Page<K>> {
        self.pages
    }
}

/// The items of `pages` in order, by this thread alone: the others are busy.
pub fn sorted<K: Key>(pages: &[Page<K>]) -> Vec<Item<'_, K>> {
    let mut items = Vec::with_capacity(pages.iter().map(|page| page.count).sum());
    items.extend(pages.iter().flat_map(Page::items));
    items.sort_unstable_by_key(|item| item.key);
    items
}

/// The items of `pages` in order, by all threads.
pub fn sorted_in_parallel<K: Key>(pages: &[Page<K>]) -> Vec<Item<'_, K>> {
    let (blank, count) = (Item { key: K::zeroed(), payload: &[] }, pages.iter().map(|p| p.count));
    let mut items: Vec<_> = rayon::iter::repeat_n(blank, count.sum()).collect();
    let mut rest = &mut items[..];
    let shares: Vec<_> = pages.iter().flat_map(|page| rest.split_off_mut(..page.count)).collect();
    shares.into_par_iter().zip(pages).for_each(|(share, page)| {
        share.iter_mut().zip(page.items()).for_each(|(slot, item)| *slot = item);
    });
    items.par_sort_unstable_by(|a, b| a.key.cmp(&b.key));
    items
}
