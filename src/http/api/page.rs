//! Lists, a page at a time. The cursor is the last item's key, so a page stays right while the list changes.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use crate::http::error::{Error, Result};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 10_000;

#[derive(Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// The `after` of the next page. Null on the last.
    pub next: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// The `next` of the page before.
    pub after: Option<String>,
    /// From 1 to 10,000; by default 100.
    pub limit: Option<usize>,
}

pub fn page_size(limit: Option<usize>) -> Result<usize> {
    Some(limit.unwrap_or(DEFAULT_LIMIT))
        .filter(|limit| (1..=MAX_LIMIT).contains(limit))
        .ok_or_else(|| Error::malformed(format!("limit: needs a number from 1 to {MAX_LIMIT}")))
}

/// The part of a list, sorted by `key`, that comes after the cursor.
pub fn rest<'a, T>(sorted: &'a [T], after: Option<&str>, key: impl Fn(&T) -> &str) -> &'a [T] {
    &sorted[after.map_or(0, |after| sorted.partition_point(|item| key(item) <= after))..]
}

impl<T> Page<T> {
    pub fn of(items: impl IntoIterator<Item = T>, limit: Option<usize>, key: impl Fn(&T) -> String) -> Result<Page<T>> {
        let mut remaining = items.into_iter();
        let items: Vec<T> = remaining.by_ref().take(page_size(limit)?).collect();
        let next = remaining.next().and(items.last()).map(key);
        Ok(Page { items, next })
    }
}
