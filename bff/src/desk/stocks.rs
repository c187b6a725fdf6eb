//! ETFs and baskets of orders.
