//! What a correctly signed token must say (TS 33.180 B.2.2).

use std::time::Duration;

use serde_json::Value;

use super::{Claims, Object, TokenError, TokenSettings};
use crate::model::{Service, Time};

/// The clock skew that TS 33.180 annex B allows.
const SKEW: Duration = Duration::from_secs(30);
/// The MCPTT scope of older deployments.
const LEGACY_SCOPE: &str = "3gpp:mcptt:ptt_server";

pub(super) fn check(
    claims: &Object,
    settings: &TokenSettings,
    service: Service,
    now: Time,
) -> Result<Claims, TokenError> {
    let (id_claim, scope) = match service {
        Service::Mcptt => ("mcptt_id", "3gpp:mc:ptt_service"),
        Service::Mcvideo => ("mcvideo_id", "3gpp:mc:video_service"),
        Service::Mcdata => ("mcdata_id", "3gpp:mc:data_service"),
    };
    if claims.get("iss").and_then(Value::as_str) != Some(&settings.issuer) {
        return Err(TokenError::WrongIssuer);
    }
    if settings.audience.as_ref().is_some_and(|ours| !strings(claims, "aud").any(|audience| audience == ours)) {
        return Err(TokenError::WrongAudience);
    }
    let expires_at = time(claims, "exp")?;
    if now >= expires_at + SKEW {
        return Err(TokenError::Expired);
    }
    if claims.contains_key("nbf") && now + SKEW < time(claims, "nbf")? {
        return Err(TokenError::NotYetValid);
    }
    let grants = |granted: &str| granted == scope || (service == Service::Mcptt && granted == LEGACY_SCOPE);
    if !strings(claims, "scope").flat_map(str::split_ascii_whitespace).any(grants) {
        return Err(TokenError::WrongScope(scope));
    }
    let user = claims.get(id_claim).and_then(Value::as_str).and_then(|id| id.parse().ok());
    Ok(Claims { user: user.ok_or(TokenError::BadClaim(id_claim))?, expires_at })
}

/// A claim that is one string or an array of them.
fn strings<'a>(claims: &'a Object, name: &str) -> impl Iterator<Item = &'a str> {
    let values = claims.get(name).map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
    values.unwrap_or_default().iter().filter_map(Value::as_str)
}

/// A NumericDate may have a fraction (RFC 7519 2).
fn time(claims: &Object, name: &'static str) -> Result<Time, TokenError> {
    let seconds = claims.get(name).and_then(Value::as_f64).ok_or(TokenError::BadClaim(name))?;
    Ok(Time::from_secs(seconds as u64).min(Time::NEVER))
}
