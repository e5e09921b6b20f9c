//! Keeps webhooks from reaching into the network that the server runs in. Nothing here does I/O.

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::atomic::Ordering,
};

use reqwest::Url;

use crate::{
    domain::{Refusal, text},
    services::App,
};

const MOST_URL_CHARACTERS: usize = 2000;

/// The blocks of IANA's special-purpose registry that are not reachable across the internet, and multicast.
const CLOSED_V4: [([u8; 4], u32); 15] = [
    ([0, 0, 0, 0], 8),
    ([10, 0, 0, 0], 8),
    ([100, 64, 0, 0], 10),
    ([127, 0, 0, 0], 8),
    ([169, 254, 0, 0], 16),
    ([172, 16, 0, 0], 12),
    ([192, 0, 0, 0], 24),
    ([192, 0, 2, 0], 24),
    ([192, 88, 99, 0], 24),
    ([192, 168, 0, 0], 16),
    ([198, 18, 0, 0], 15),
    ([198, 51, 100, 0], 24),
    ([203, 0, 113, 0], 24),
    ([224, 0, 0, 0], 4),
    ([240, 0, 0, 0], 4),
];

/// Which addresses the server may deliver to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Guard {
    allow_private: bool,
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("leads to a private or loopback address, which needs the server to run with --allow-private-webhooks")]
pub(super) struct Private;

impl Guard {
    pub fn of(app: &App) -> Self {
        Self { allow_private: app.private_webhooks.load(Ordering::Relaxed) }
    }

    /// Checks all that the URL itself shows. A name is checked by [`Self::resolved`], at each delivery.
    pub fn url(self, given: &str) -> Result<Url, Refusal> {
        let given = text::required("url", Some(given), MOST_URL_CHARACTERS)?;
        let url = match Url::parse(&given) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => url,
            _ => return Err(Refusal::invalid("url", "must be a web address, such as https://example.com/hooks")),
        };
        if !url.username().is_empty() || url.password().is_some() {
            return Err(Refusal::invalid("url", "must not hold a username or password; deliveries are signed"));
        }
        // The parser has already rewritten spellings such as 0x7f.1 and 2130706433.
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']).trim_end_matches('.');
        let public = match host.parse() {
            Ok(address) => is_public(address),
            Err(_) => host != "localhost" && !host.ends_with(".localhost"),
        };
        if public || self.allow_private { Ok(url) } else { Err(Refusal::invalid("url", Private)) }
    }

    /// Passes the addresses that a name resolved to, unless any of them is closed.
    pub fn resolved(self, addresses: Vec<SocketAddr>) -> Result<Vec<SocketAddr>, Private> {
        let public = addresses.iter().all(|address| is_public(address.ip()));
        if public || self.allow_private { Ok(addresses) } else { Err(Private) }
    }
}

fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => is_public_v4(address.to_bits()),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: u32) -> bool {
    !CLOSED_V4.iter().any(|&(block, prefix_bits)| {
        let bits_in_common = (address ^ Ipv4Addr::from(block).to_bits()).leading_zeros();
        bits_in_common >= prefix_bits
    })
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 and 6to4 carry an IPv4 address.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            is_public_v4(u32::from(high) << 16 | u32::from(low))
        }
        // These are for protocols, Teredo among them, and for documentation.
        [0x2001, 0..0x200 | 0xdb8, ..] | [0x3fff, 0..0x1000, ..] => false,
        // Only 2000::/3 is assigned for use across the internet.
        [first, ..] => (0x2000..0x4000).contains(&first),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STRICT: Guard = Guard { allow_private: false };
    const LENIENT: Guard = Guard { allow_private: true };

    #[test]
    fn a_private_host_is_refused_in_any_spelling_unless_allowed() {
        let hosts = "127.0.0.1 127.1 2130706433 0x7f.0.0.1 0177.0.0.1 0.0.0.0 localhost LOCALHOST. shop.localhost \
                     10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255 \
                     [::1] [::] [fe80::1] [fd00::1] [ff02::1] [::ffff:10.0.0.1] [::10.0.0.1] [64:ff9b::a00:1] \
                     [2002:a00:1::] [2001::1] [2001:db8::1]";
        for url in hosts.split(' ').map(|host| format!("http://{host}:8080/hooks")) {
            assert_eq!(STRICT.url(&url), Err(Refusal::invalid("url", Private)), "{url}");
            assert!(LENIENT.url(&url).is_ok(), "{url}");
        }
    }

    #[test]
    fn a_public_host_is_accepted() {
        for host in ["example.com", "172.32.0.1", "100.128.0.1", "11.0.0.1", "[2600::1]", "[64:ff9b::b00:1]"] {
            assert!(STRICT.url(&format!("https://{host}/hooks")).is_ok(), "{host}");
        }
    }

    #[test]
    fn only_plain_web_addresses_are_accepted() {
        for url in ["", "example.com", "ftp://example.com", "file:///hooks", "https://me:secret@example.com"] {
            assert_eq!(LENIENT.url(url).unwrap_err().field().as_deref(), Some("url"), "{url}");
        }
    }

    #[test]
    fn one_private_address_among_a_names_addresses_refuses_them_all() {
        let [public, private] = ["11.0.0.1:443", "10.0.0.1:443"].map(|address| address.parse().unwrap());
        assert_eq!(STRICT.resolved(vec![public]), Ok(vec![public]));
        assert_eq!(STRICT.resolved(vec![public, private]), Err(Private));
        assert_eq!(LENIENT.resolved(vec![private]), Ok(vec![private]));
    }
}
