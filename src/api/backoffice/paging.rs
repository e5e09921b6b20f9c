//! How the back office asks for a page of a list, and is given it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{
        extract::{page_number, page_size},
        fields::ignore_if,
    },
    domain::Refusal,
    services::{Order, Page, Sort, Window},
};

const DEFAULT_PAGE_SIZE: u32 = 10;

#[derive(Deserialize, JsonSchema)]
pub struct Paging {
    /// From 1.
    pub page: Option<u32>,
    /// 1 to 100. Defaults to 10.
    pub size: Option<u32>,
    /// Defaults to `CREATED_DATE`.
    pub sort: Option<Sort>,
    /// Defaults to `DESC`.
    pub order: Option<Order>,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct PageInfo {
    page: u32,
    /// The number of rows returned.
    size: usize,
    total: i64,
    /// Whether there is a page after this one.
    has_more: bool,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}List")]
pub struct List<T> {
    pub content: Vec<T>,
    pub paging: PageInfo,
}

impl Paging {
    pub fn window(&self) -> Result<Window, Refusal> {
        let number = page_number("page", self.page)?;
        let size = page_size("size", self.size, DEFAULT_PAGE_SIZE)?;
        let sort = self.sort.unwrap_or(Sort::CreatedDate);
        Ok(Window::page(number, size).sorted(sort, self.order.unwrap_or(Order::Desc)))
    }

    /// The window on a list that can be ordered by age alone.
    pub fn window_by_age(&self) -> Result<Window, Refusal> {
        ignore_if(self.sort.is_some_and(|sort| sort != Sort::CreatedDate), "sort");
        self.window()
    }

    pub fn list<T>(&self, page: Page<T>) -> List<T> {
        self.list_of(page.rows, page.total, page.next.is_some())
    }

    fn list_of<T>(&self, rows: Vec<T>, total: i64, has_more: bool) -> List<T> {
        let paging = PageInfo { page: self.page.unwrap_or(1), size: rows.len(), total, has_more };
        List { content: rows, paging }
    }

    /// Cuts the page out of a short list that was read whole, and that has its own order.
    pub fn cut_from<T>(&self, all: Vec<T>) -> Result<List<T>, Refusal> {
        ignore_if(self.sort.is_some(), "sort");
        ignore_if(self.order.is_some(), "order");
        let window = self.window()?;
        let total = all.len() as i64;
        let rows = all.into_iter().skip(window.skip as usize).take(window.size as usize).collect();
        Ok(self.list_of(rows, total, window.skip + window.size < total))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_page_of_a_whole_list_holds_what_is_left() {
        let list = Paging { page: Some(2), size: Some(3), sort: None, order: None }.cut_from(vec![1, 2, 3, 4]).unwrap();
        assert_eq!(list.content, [4]);
        assert_eq!((list.paging.page, list.paging.size, list.paging.total), (2, 1, 4));
    }
}
