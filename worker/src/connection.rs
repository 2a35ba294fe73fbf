//! The worker's side of the `Work` call, and its patience with a coordinator that comes and goes.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use calibrant_proto::wire::{self as message, FromWorker, ToWorker, from_worker, to_worker};
use calibrant_proto::{Access, AccessError, AuxiliaryClient, WORKER_HEADER, describe};
use calibrant_shared::RELEASE;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{sleep, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};

use crate::pool::{Pool, Report, Ticket};
use crate::process::Hosting;
use crate::shelf::{Clients, Shelf};
use crate::trouble::Trouble;
use crate::wire;

/// The longest that a finished evaluation waits to be sent.
const TICK: Duration = Duration::from_millis(500);
const HEARTBEAT: Duration = Duration::from_secs(2);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5);
/// How long running evaluations may take to finish once the worker is told to stop.
const STOP_GRACE: Duration = Duration::from_secs(2);
/// A result is sent again on a new connection if it took this long, since the old one may have
/// swallowed it.
const WORTH_RESENDING: Duration = Duration::from_millis(5);
/// `run` deletes its access file when the study is done.
const GONE_FOR_GOOD: Duration = Duration::from_secs(30);

/// Where a worker learns how to reach its coordinator.
pub enum AccessSource {
    /// Read again at each connection, so that the coordinator may move.
    File(PathBuf),
    /// For a worker in the coordinator's own process.
    Given(Access),
}

/// How a worker is to work.
pub struct Options {
    /// How to reach the coordinator.
    pub access: AccessSource,
    /// Its name in logs and in `status`.
    pub name: String,
    /// How many evaluations it runs at once.
    pub threads: usize,
    /// Whether it runs users' own scripts and commands.
    pub allow_scripts: bool,
    /// Stop after this long with no work.
    pub idle_exit: Option<Duration>,
    /// Fail after this long with no coordinator.
    pub give_up: Option<Duration>,
    /// How it starts models' processes.
    pub hosting: Hosting,
}

/// Why a worker ended before it was dismissed.
#[derive(Debug, thiserror::Error)]
pub enum WorkerError {
    /// The coordinator will not have it, for this reason.
    #[error("{0}")]
    Refused(String),
    /// Its access file cannot be used.
    #[error(transparent)]
    Access(#[from] AccessError),
    /// It had no coordinator for so many seconds, and this was the last fault.
    #[error("gave up after {0} s without a coordinator: {1}")]
    GaveUp(u64, String),
    /// Its threads cannot be started.
    #[error("cannot start the worker's threads: {0}")]
    Threads(#[from] std::io::Error),
}

/// Works until the study is over, the worker has been idle too long, or `stop` completes.
pub async fn work(options: Options, stop: impl Future<Output = ()>) -> Result<(), WorkerError> {
    let pool = Pool::start(options.threads, &options.hosting)?;
    let shelf = Shelf::new(options.allow_scripts);
    let mut worker = Worker {
        options,
        pool: pool.clone(),
        recent: VecDeque::new(),
        last_busy: Instant::now(),
    };
    let result = worker.stay_connected(shelf, stop).await;
    pool.close().await;
    result
}

struct Worker {
    options: Options,
    pool: Arc<Pool>,
    recent: VecDeque<Report>,
    last_busy: Instant,
}

struct Connection {
    clients: Clients,
    outbox: Outbox,
    inbox: Streaming<ToWorker>,
}

struct Outbox {
    messages: UnboundedSender<FromWorker>,
    auxiliary: AuxiliaryClient,
    /// This worker's number. A coordinator that gave none takes no news.
    worker: Option<u64>,
    /// The slow evaluations that it was last told of, and whether each was loading.
    told_slow: Vec<(Ticket, bool)>,
    next_look: Instant,
}

/// Why there is no connection.
enum Break {
    Access(AccessError),
    Call(Status),
}

impl Worker {
    async fn stay_connected(
        &mut self,
        mut shelf: Shelf,
        stop: impl Future<Output = ()>,
    ) -> Result<(), WorkerError> {
        let mut stop = pin!(stop);
        let (mut last_contact, mut has_connected) = (Instant::now(), false);
        let (mut back_off, mut last_said) = (Duration::ZERO, String::new());
        let mut doubted: Option<(Option<Access>, Instant)> = None;
        loop {
            let attempt = async {
                sleep(back_off.mul_f64(rand::random_range(0.5..1.0))).await;
                let access = self.access();
                (access.as_ref().ok().cloned(), self.connect(access).await)
            };
            let (access, connected) =
                tokio::select! { attempt = attempt => attempt, () = &mut stop => return Ok(()) };
            let broken = match connected {
                Ok(connection) => {
                    self.log(&format!(
                        "connected to {}",
                        access.as_ref().map_or("", |access| &access.address)
                    ));
                    let Err(status) = self.converse(connection, &mut shelf, &mut stop).await else {
                        return Ok(());
                    };
                    (last_contact, has_connected, back_off, doubted) =
                        (Instant::now(), true, Duration::ZERO, None);
                    Break::Call(status)
                }
                Err(broken) => broken,
            };
            back_off = (2 * back_off).clamp(Duration::from_millis(100), LONGEST_BACK_OFF);
            let why = match broken {
                Break::Call(status) => match status.code() {
                    Code::Unauthenticated
                    | Code::FailedPrecondition
                    | Code::InvalidArgument
                    | Code::Unimplemented => {
                        return Err(WorkerError::Refused(status.message().to_owned()));
                    }
                    _ => format!("lost the coordinator: {}", describe(&status)),
                },
                Break::Access(AccessError::Unreadable { path, source })
                    if source.kind() == std::io::ErrorKind::NotFound =>
                {
                    if has_connected && last_contact.elapsed() > GONE_FOR_GOOD {
                        self.log("the access file is gone, so the study is over");
                        return Ok(());
                    }
                    // Looking for a file costs the coordinator nothing.
                    back_off = back_off.min(TICK);
                    format!("waiting for {} to appear", path.display())
                }
                Break::Access(error @ AccessError::Unreachable { .. }) => error.to_string(),
                // The file may be half copied, or about to be replaced by a new coordinator's.
                Break::Access(error) => {
                    doubted.take_if(|(earlier, _)| *earlier != access);
                    if doubted.get_or_insert((access, Instant::now())).1.elapsed() > HEARTBEAT {
                        return Err(error.into());
                    }
                    continue;
                }
            };
            if self.idled_too_long() {
                return Ok(());
            }
            if let Some(limit) = self
                .options
                .give_up
                .filter(|&limit| last_contact.elapsed() > limit)
            {
                return Err(WorkerError::GaveUp(limit.as_secs(), why));
            }
            if why != last_said {
                self.log(&why);
                last_said = why;
            }
        }
    }

    /// The worker inside `run` has nothing to tell its user.
    fn log(&self, message: &str) {
        if matches!(self.options.access, AccessSource::File(_)) {
            tracing::info!(worker = self.options.name, "{message}");
        }
    }

    fn access(&self) -> Result<Access, AccessError> {
        match &self.options.access {
            AccessSource::File(path) => Access::read(path),
            AccessSource::Given(access) => Ok(access.clone()),
        }
    }

    async fn connect(&mut self, access: Result<Access, AccessError>) -> Result<Connection, Break> {
        let open = async {
            let access = access?;
            let channel = access.channel().await?;
            Ok(Clients {
                main: access.client_on(channel.clone())?,
                auxiliary: access.auxiliary_on(channel)?,
            })
        };
        let mut clients = open.await.map_err(Break::Access)?;
        let Options {
            name,
            threads,
            allow_scripts,
            ..
        } = &self.options;
        let held = self.pool.holdings(self.recent.drain(..));
        let hello = message::Hello {
            release: RELEASE.to_owned(),
            name: name.clone(),
            threads: *threads as u32,
            allow_scripts: *allow_scripts,
            held: held
                .iter()
                .map(|unit| message::Tickets {
                    tickets: unit.iter().map(|t| t.to_vec()).collect(),
                })
                .collect(),
        };
        let (messages, stream) = unbounded_channel();
        send(&messages, from_worker::Message::Hello(hello));
        let answer = clients
            .main
            .work(UnboundedReceiverStream::new(stream))
            .await
            .map_err(Break::Call)?;
        let worker = answer
            .metadata()
            .get(WORKER_HEADER)
            .and_then(|number| number.to_str().ok()?.parse().ok());
        let outbox = Outbox {
            messages,
            auxiliary: clients.auxiliary.clone(),
            worker,
            told_slow: Vec::new(),
            next_look: Instant::now(),
        };
        Ok(Connection {
            clients,
            outbox,
            inbox: answer.into_inner(),
        })
    }

    /// `Ok` when the worker should exit.
    async fn converse(
        &mut self,
        Connection {
            mut clients,
            mut outbox,
            mut inbox,
        }: Connection,
        shelf: &mut Shelf,
        stop: &mut (impl Future<Output = ()> + Unpin),
    ) -> Result<(), Status> {
        let pool = self.pool.clone();
        let grace = tokio::select! {
            listened = listen(&pool, shelf, &mut clients, &mut inbox) => listened.map(|()| Duration::ZERO)?,
            () = self.keep_reporting(&mut outbox) => Duration::ZERO,
            () = stop => STOP_GRACE,
        };
        pool.drain();
        let deadline = Instant::now() + grace;
        while !pool.is_idle() && Instant::now() < deadline {
            self.report(&mut outbox).await;
            sleep(Duration::from_millis(10)).await;
        }
        self.report(&mut outbox).await;
        send(&outbox.messages, from_worker::Message::Leaving(true));
        // The coordinator ends the stream once it has read all of that.
        drop(
            timeout(STOP_GRACE, async {
                while let Ok(Some(_)) = inbox.message().await {}
            })
            .await,
        );
        self.log("leaving");
        Ok(())
    }

    /// Sends reports and heartbeats, until the worker has been idle too long.
    async fn keep_reporting(&mut self, outbox: &mut Outbox) {
        let mut last_sent = Instant::now();
        loop {
            if self.report(outbox).await {
                last_sent = Instant::now();
                self.last_busy = last_sent;
            } else if self.idled_too_long() {
                return;
            } else if last_sent.elapsed() >= HEARTBEAT {
                drop(outbox.messages.send(FromWorker::default()));
                last_sent = Instant::now();
            }
            if Instant::now() >= outbox.next_look {
                outbox.tell(&self.pool).await;
            }
            drop(timeout(TICK, self.pool.news.notified()).await);
        }
    }

    fn idled_too_long(&mut self) -> bool {
        if !self.pool.is_idle() {
            self.last_busy = Instant::now();
        }
        let too_long = self
            .options
            .idle_exit
            .is_some_and(|limit| self.last_busy.elapsed() > limit);
        if too_long {
            self.log("no work came within --idle-exit");
        }
        too_long
    }

    /// Sends what the threads have finished. False if there was nothing.
    async fn report(&mut self, outbox: &mut Outbox) -> bool {
        // An environment goes ahead of its results. They are taken only after the wait, which may
        // be cut short.
        let finished = loop {
            if let Some(finished) = self.pool.take_outbox_unless_news() {
                break finished;
            }
            outbox.tell(&self.pool).await;
        };
        for (campaign, trouble) in finished.unable {
            if let Trouble::Unable {
                reason,
                script_failed,
            } = trouble
            {
                self.log(&format!("cannot run campaign {campaign}: {reason}"));
                send(
                    &outbox.messages,
                    from_worker::Message::Unable(message::Unable {
                        campaign,
                        reason,
                        script_failed,
                    }),
                );
            }
        }
        if finished.reports.is_empty() {
            return false;
        }
        // A crash sent twice would count as two tries.
        let worth_it = |report: &&Report| {
            report.took > WORTH_RESENDING && matches!(report.outcome, Some(Ok(_)))
        };
        self.recent
            .extend(finished.reports.iter().filter(worth_it).cloned());
        self.recent
            .drain(..self.recent.len().saturating_sub(64 * self.options.threads));
        send(
            &outbox.messages,
            from_worker::Message::Reports(wire::reports(finished.reports)),
        );
        true
    }
}

impl Outbox {
    /// Tells of new environments, and of the slow evaluations if they are not the same as last
    /// time.
    async fn tell(&mut self, pool: &Pool) {
        self.next_look = Instant::now() + 2 * TICK;
        let (environments, slow) = (pool.take_environments(), pool.slow());
        let now_slow = slow
            .iter()
            .map(|slow| (slow.ticket, slow.is_loading))
            .collect();
        let has_changed = std::mem::replace(&mut self.told_slow, now_slow) != self.told_slow;
        if let Some(worker) = self
            .worker
            .filter(|_| has_changed || !environments.is_empty())
        {
            // News is worth no lost heartbeat. A broken connection shows elsewhere.
            drop(
                timeout(
                    2 * HEARTBEAT,
                    self.auxiliary
                        .tell(wire::news(worker, &environments, &slow)),
                )
                .await,
            );
        }
    }
}

/// A closed channel needs no handling here: the incoming stream breaks too.
fn send(outbox: &UnboundedSender<FromWorker>, message: from_worker::Message) {
    drop(outbox.send(FromWorker {
        message: Some(message),
    }));
}

/// Takes the coordinator's messages until the study is over.
async fn listen(
    pool: &Pool,
    shelf: &mut Shelf,
    clients: &mut Clients,
    inbox: &mut Streaming<ToWorker>,
) -> Result<(), Status> {
    while let Some(ToWorker { message }) = inbox.message().await? {
        match message {
            Some(to_worker::Message::Unit(unit)) => match shelf.get(clients, &unit.model).await? {
                Ok(model) => pool.add(
                    wire::unit(unit, model)
                        .ok_or_else(|| Status::invalid_argument("a unit is malformed"))?,
                ),
                Err(trouble) => pool.refuse(
                    unit.campaign,
                    unit.evaluations
                        .iter()
                        .filter_map(|e| wire::ticket(&e.ticket)),
                    trouble,
                ),
            },
            Some(to_worker::Message::Withdrawn(list)) => {
                pool.withdraw(list.tickets.iter().filter_map(|bytes| wire::ticket(bytes)))
            }
            Some(to_worker::Message::Finished(_)) => return Ok(()),
            None => {}
        }
    }
    Err(Status::unavailable("it closed the connection"))
}
