//! The formula functions of Chinese terminals. NaN stands for no value, and passes through arithmetic.

/// Applies `f` to each full window of `n` values.
pub(super) fn rolling(values: &[f64], n: usize, f: fn(&[f64]) -> f64) -> Vec<f64> {
    let window = |end: usize| (end + 1).checked_sub(n).map(|start| &values[start..=end]);
    (0..values.len()).map(|end| window(end).map_or(f64::NAN, f)).collect()
}

pub(super) fn mean(window: &[f64]) -> f64 {
    window.iter().sum::<f64>() / window.len() as f64
}

pub(super) fn highest(window: &[f64]) -> f64 {
    window.iter().copied().fold(f64::MIN, f64::max)
}

pub(super) fn lowest(window: &[f64]) -> f64 {
    window.iter().copied().fold(f64::MAX, f64::min)
}

/// `STD`: the sample's, over n − 1.
pub(super) fn deviation(window: &[f64]) -> f64 {
    let centre = mean(window);
    let squares: f64 = window.iter().map(|value| (value - centre).powi(2)).sum();
    (squares / (window.len() - 1).max(1) as f64).sqrt()
}

/// `AVEDEV`: the mean distance from the mean.
pub(super) fn mean_deviation(window: &[f64]) -> f64 {
    let centre = mean(window);
    window.iter().map(|value| (value - centre).abs()).sum::<f64>() / window.len() as f64
}

pub(super) fn ma(values: &[f64], n: usize) -> Vec<f64> {
    rolling(values, n, mean)
}

pub(super) fn ema(values: &[f64], n: usize) -> Vec<f64> {
    smooth(values, 2.0 / (n + 1) as f64, f64::NAN)
}

/// `SMA(X, N, 1)`, which despite its name is Wilder's smoothing. With NaN for `start` it starts at the first value.
pub(super) fn sma(values: &[f64], n: usize, start: f64) -> Vec<f64> {
    smooth(values, 1.0 / n as f64, start)
}

fn smooth(values: &[f64], weight: f64, mut level: f64) -> Vec<f64> {
    let next = |&value: &f64| {
        if value.is_nan() {
            return value;
        }
        level = if level.is_nan() { value } else { level + weight * (value - level) };
        level
    };
    values.iter().map(next).collect()
}

pub(super) fn combine(a: &[f64], b: &[f64], f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    a.iter().zip(b).map(|(&a, &b)| f(a, b)).collect()
}

/// `part / whole`, or `flat` where a still market leaves nothing to divide by.
pub(super) fn ratio(part: f64, whole: f64, flat: f64) -> f64 {
    // Far below any tick, and above the rounding left by summing equal prices.
    if whole.abs() < 1e-9 { flat } else { part / whole }
}
