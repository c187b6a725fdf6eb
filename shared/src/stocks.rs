//! Stock trading: board rules, ETFs and baskets.
