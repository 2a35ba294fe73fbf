//! A loopback proxy whose connections a test can slow down, cut, or leave open and silent.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

pub struct Proxy {
    pub address: SocketAddr,
    streams: Arc<Mutex<Vec<TcpStream>>>,
    /// Connections made under an earlier number pass nothing more.
    era: Arc<AtomicUsize>,
}

impl Proxy {
    pub fn to(target: impl Fn() -> Option<String> + Send + 'static) -> Self {
        Self::at_speed(f64::INFINITY, target)
    }

    pub fn at_speed(
        bytes_a_second: f64,
        target: impl Fn() -> Option<String> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self {
            address: listener.local_addr().unwrap(),
            streams: Arc::default(),
            era: Arc::default(),
        };
        let (streams, era) = (proxy.streams.clone(), proxy.era.clone());
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Some(server) = target().and_then(|address| TcpStream::connect(address).ok())
                else {
                    continue;
                };
                for (from, to) in [(&client, &server), (&server, &client)] {
                    let (from, to, era) = (
                        from.try_clone().unwrap(),
                        to.try_clone().unwrap(),
                        era.clone(),
                    );
                    std::thread::spawn(move || relay(from, to, &era, bytes_a_second));
                }
                streams.lock().unwrap().extend([client, server]);
            }
        });
        proxy
    }

    pub fn cut(&self) {
        self.streams
            .lock()
            .unwrap()
            .drain(..)
            .for_each(|stream| drop(stream.shutdown(Shutdown::Both)));
    }

    pub fn silence(&self) {
        self.era.fetch_add(1, Ordering::Relaxed);
    }
}

fn relay(mut from: TcpStream, mut to: TcpStream, era: &AtomicUsize, bytes_a_second: f64) {
    let (born, mut buffer) = (era.load(Ordering::Relaxed), [0; 16384]);
    drop(to.set_nodelay(true));
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        std::thread::sleep(std::time::Duration::from_secs_f64(
            length as f64 / bytes_a_second,
        ));
        if era.load(Ordering::Relaxed) == born && to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    if era.load(Ordering::Relaxed) == born {
        drop(to.shutdown(Shutdown::Both));
    }
}
