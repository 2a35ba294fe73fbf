//! A coordinator's socket, identity and access file.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use calibrant_proto::{Access, Identity};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::{TcpListener, TcpSocket};

use crate::error::{Error, Result};

pub const ACCESS_FILE: &str = "access.toml";
pub const IDENTITY_FILE: &str = "identity.toml";

#[derive(clap::Args, Clone, Default)]
pub struct ListenArgs {
    /// The address to accept workers on, such as 0.0.0.0:7400. Port 0 picks a free one
    #[arg(long, value_name = "ADDR")]
    pub listen: Option<String>,
    /// The HOST or HOST:PORT at which workers reach this machine, for the access file
    #[arg(long, value_name = "HOST")]
    pub advertise: Option<String>,
}

pub struct Listener {
    pub socket: TcpListener,
    pub identity: Identity,
    /// For a worker in this process.
    pub local: Access,
    pub advertised: String,
}

impl Listener {
    /// On loopback, with a token that never leaves this process.
    pub fn private() -> Result<Self> {
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
        Self::on(bind(address).map_err(Error::cannot(format!("listen on {address}")))?, Identity::new(None)?, None)
    }

    /// Keeps the identity in `folder`, or takes one that was `made_ahead`, and writes the file `access`.
    pub fn published(args: &ListenArgs, folder: &Path, made_ahead: Option<&Path>, access: &Path) -> Result<Self> {
        let path = made_ahead.map_or_else(|| folder.join(IDENTITY_FILE), PathBuf::from);
        let wanted = args.address()?;
        let public_name = || if wanted.ip().is_unspecified() { host_name() } else { wanted.ip().to_string() };
        let mut identity = match made_ahead.is_some() || path.exists() {
            true => Identity::read(&path)?,
            false => Identity::new(Some(
                &args.advertise.as_deref().map_or_else(public_name, |given| split_port(given).0.to_owned()),
            ))?,
        };
        let as_before =
            identity.port.filter(|_| wanted.port() == 0).and_then(|port| bind(SocketAddr::new(wanted.ip(), port)).ok());
        let socket =
            as_before.map_or_else(|| bind(wanted), Ok).map_err(Error::cannot(format!("listen on {wanted}")))?;
        let advertise = args.advertise.clone().or(identity.advertised.clone()).unwrap_or_else(public_name);
        identity.port = socket.local_addr().ok().map(|address| address.port());
        if made_ahead.is_none() {
            identity.write(&path)?;
        }
        let listener = Self::on(socket, identity, Some(&advertise))?;
        listener.identity.access(listener.advertised.clone()).write(access)?;
        // Each worker takes a file descriptor.
        let _ = setrlimit(
            Resource::Nofile,
            Rlimit { current: getrlimit(Resource::Nofile).maximum, ..getrlimit(Resource::Nofile) },
        );
        Ok(listener)
    }

    fn on(socket: TcpListener, identity: Identity, advertise: Option<&str>) -> Result<Self> {
        let mut own = socket.local_addr().map_err(Error::cannot("listen"))?;
        match own.ip() {
            IpAddr::V4(ip) if ip.is_unspecified() => own.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(ip) if ip.is_unspecified() => own.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let advertised = advertise
            .map(split_port)
            .map_or(own.to_string(), |(host, port)| join_port(host, port.unwrap_or(own.port())));
        Ok(Self { socket, local: identity.access(own.to_string()), identity, advertised })
    }
}

impl ListenArgs {
    fn address(&self) -> Result<SocketAddr> {
        let given = self.listen.as_deref().unwrap_or("127.0.0.1");
        let (host, port) = given.parse().map_or_else(|_| split_port(given), |port| ("127.0.0.1", Some(port)));
        let resolved = (host, port.unwrap_or(0)).to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
        resolved.ok_or_else(|| {
            Error::input(format!("`{given}` is no address to listen on"), "write HOST:PORT, such as 0.0.0.0:7400")
        })
    }
}

/// A whole fleet may connect at once after a restart, so the backlog is long.
fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(4096)
}

pub fn split_port(address: &str) -> (&str, Option<u16>) {
    let split = address.rsplit_once(':').filter(|_| address.parse::<Ipv6Addr>().is_err());
    let (host, port) = split.and_then(|(host, port)| Some((host, Some(port.parse().ok()?)))).unwrap_or((address, None));
    (host.trim_matches(['[', ']']), port)
}

fn join_port(host: &str, port: u16) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}
