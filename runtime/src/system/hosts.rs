//! The names and addresses of hosts.

use std::ffi::CStr;
use std::io::{Error, ErrorKind, Result};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::ptr::null_mut;

use socket2::SockAddr;

use crate::{Str, threads};

const LONGEST_NAME: usize = libc::NI_MAXHOST as usize;

pub fn port(number: i64) -> Result<u16> {
    number.try_into().map_err(|_| Error::new(ErrorKind::InvalidInput, format!("{number} is not a port")))
}

/// A host's addresses, of which there is at least one. Those of IPv4 come first.
pub fn resolve(host: &str, port: u16) -> Result<Vec<SocketAddr>> {
    if let Ok(address) = host.parse::<IpAddr>() {
        return Ok(vec![(address, port).into()]);
    }
    let found = threads::blocking(|| (host, port).to_socket_addrs()).map_err(|_| unknown(host))?;
    let (mut addresses, others): (Vec<_>, Vec<_>) = found.partition(SocketAddr::is_ipv4);
    addresses.extend(others);
    if addresses.is_empty() { Err(unknown(host)) } else { Ok(addresses) }
}

/// The same, for a host and a port as a program gives them.
pub fn addresses(host: Str, number: impl Into<i64>) -> Result<Vec<SocketAddr>> {
    resolve(&host.text(), port(number.into())?)
}

pub fn resolve_v4(host: &str) -> Result<Ipv4Addr> {
    match resolve(host, 0)?[0].ip() {
        IpAddr::V4(address) => Ok(address),
        IpAddr::V6(_) => Err(Error::new(ErrorKind::NotFound, format!("`{host}` has no IPv4 address"))),
    }
}

fn unknown(host: &str) -> Error {
    Error::new(ErrorKind::NotFound, format!("the host `{host}` is unknown"))
}

pub fn name_of(address: IpAddr) -> Option<Vec<u8>> {
    let (address, mut name) = (SockAddr::from(SocketAddr::new(address, 0)), [0u8; LONGEST_NAME]);
    let (buffer, size) = (name.as_mut_ptr().cast(), LONGEST_NAME as _);
    // SAFETY: the address and the buffer come with their own sizes, and no service is asked for.
    let status = threads::blocking(|| unsafe {
        libc::getnameinfo(address.as_ptr().cast(), address.len(), buffer, size, null_mut(), 0, libc::NI_NAMEREQD)
    });
    written(status, &name)
}

pub fn own_name() -> Option<Vec<u8>> {
    let mut name = [0u8; LONGEST_NAME];
    // SAFETY: the buffer comes with its own size.
    written(unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) }, &name)
}

fn written(status: i32, name: &[u8]) -> Option<Vec<u8>> {
    CStr::from_bytes_until_nul(name).ok().filter(|_| status == 0).map(|name| name.to_bytes().to_vec())
}
