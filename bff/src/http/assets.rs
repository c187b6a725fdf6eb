//! The web client's files, precompressed at build time.

use axum::http::header::{
    ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, ETAG, IF_NONE_MATCH, VARY,
};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::{AppendHeaders, IntoResponse, Response};
use shared::text;

use crate::desk::{Error, Result};

#[derive(rust_embed::Embed)]
#[folder = "$PANKOU_ASSETS"]
#[allow_missing = true]
struct Client;

const MEDIA_TYPES: [(&str, &str); 8] = [
    ("html", "text/html; charset=utf-8"),
    ("js", "text/javascript; charset=utf-8"),
    ("css", "text/css; charset=utf-8"),
    ("wasm", "application/wasm"),
    ("svg", "image/svg+xml"),
    ("png", "image/png"),
    ("ico", "image/x-icon"),
    ("webmanifest", "application/manifest+json"),
];

pub async fn serve(method: Method, uri: Uri, headers: HeaderMap) -> Result<Response> {
    let missing =
        || Error::not_found(text!("there is no such route or file", "没有这个接口或文件"));
    let path = uri.path().trim_start_matches('/');
    if !method.is_safe() || path.starts_with("api/") || path.contains("..") {
        return Err(missing());
    }
    // Every path that is not a file's is a view of the client, which routes it itself.
    let typed = MEDIA_TYPES
        .iter()
        .find(|(ending, _)| path.rsplit_once('.').is_some_and(|(_, last)| last == *ending));
    let (name, media_type) =
        typed.map_or(("index.html", MEDIA_TYPES[0].1), |(_, media_type)| (path, media_type));

    let compressed =
        [("br", "br"), ("gzip", "gz")].into_iter().filter(|(coding, _)| accepts(&headers, coding));
    let mut variants = compressed
        .map(|(coding, ending)| (Some(coding), format!("{name}.{ending}")))
        .chain([(None, name.into())]);
    let (coding, file) = variants
        .find_map(|(coding, name)| Some((coding, Client::get(&name)?)))
        .ok_or_else(missing)?;

    let tag = format!("\"{}\"", hex::encode(&file.metadata.sha256_hash()[..12]));
    let lifetime = if is_hashed(name) { "public, max-age=31536000, immutable" } else { "no-cache" };
    let caching = [(CACHE_CONTROL, lifetime), (ETAG, tag.as_str()), (VARY, "accept-encoding")];
    if headers.get(IF_NONE_MATCH).is_some_and(|known| *known == tag) {
        return Ok((StatusCode::NOT_MODIFIED, caching).into_response());
    }
    let coding = AppendHeaders(coding.map(|coding| (CONTENT_ENCODING, coding)));
    Ok((caching, [(CONTENT_TYPE, media_type)], coding, file.data).into_response())
}

fn accepts(headers: &HeaderMap, coding: &str) -> bool {
    let offers =
        headers.get(ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    offers.split(',').any(|offer| {
        let (name, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
        name.trim() == coding && weight.trim().trim_start_matches("q=").parse() != Ok(0.0)
    })
}

/// Whether trunk has put a hash of the content in the name. It drops leading zeros, so the length varies.
fn is_hashed(name: &str) -> bool {
    name.split(['-', '_', '.'])
        .skip(1)
        .any(|part| (12..=16).contains(&part.len()) && part.bytes().all(|b| b.is_ascii_hexdigit()))
}
