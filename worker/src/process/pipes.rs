//! Talks to a child without ever blocking on it: a model may stop reading, flood its output, or
//! hang.

use std::io::{self, ErrorKind, Read, Write};
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{OFlags, fcntl_setfl};

/// A longer line is cut off here, and so is no valid answer.
pub const LONGEST_LINE: usize = 64 << 20;
const KEPT_PRINTING: usize = 4000;

pub struct Pipes {
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unsent: Vec<u8>,
    /// How many bytes of the last request have gone into the pipe.
    sent: u64,
    received: Vec<u8>,
    /// How much of `received` is known to hold no line end.
    searched: usize,
    buffer: Box<[u8]>,
    /// The end of what the model has printed during this evaluation.
    printed: Vec<u8>,
    show_output: bool,
}

impl Pipes {
    pub fn of(child: &mut Child, show_output: bool) -> io::Result<Self> {
        let (stdin, stdout, stderr) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        stdin
            .iter()
            .try_for_each(|stdin| fcntl_setfl(stdin, OFlags::NONBLOCK))?;
        let (unsent, received, printed) = Default::default();
        Ok(Self {
            stdin,
            stdout,
            stderr,
            unsent,
            received,
            sent: 0,
            searched: 0,
            buffer: vec![0; 1 << 16].into(),
            printed,
            show_output,
        })
    }

    pub fn send(&mut self, line: String) {
        self.printed.clear();
        (self.unsent, self.sent) = (line.into_bytes(), 0);
        self.write();
    }

    fn write(&mut self) {
        match self.stdin.as_mut().map(|stdin| stdin.write(&self.unsent)) {
            Some(Ok(written)) => self.sent += self.unsent.drain(..written).len() as u64,
            Some(Err(error))
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            // The child has died, which the reader will find.
            _ => self.unsent.clear(),
        }
    }

    /// Waits up to `wait` for the child, and moves what can be moved. False if nothing could.
    pub fn pump(&mut self, wait: Duration) -> bool {
        let streams = [
            self.stdin
                .as_ref()
                .filter(|_| !self.unsent.is_empty())
                .map(|stdin| PollFd::new(stdin, PollFlags::OUT)),
            self.stdout
                .as_ref()
                .map(|stdout| PollFd::new(stdout, PollFlags::IN)),
            self.stderr
                .as_ref()
                .map(|stderr| PollFd::new(stderr, PollFlags::IN)),
        ];
        let open = streams.each_ref().map(Option::is_some);
        let mut polled: Vec<PollFd> = streams.into_iter().flatten().collect();
        let _ = poll(&mut polled, Timespec::try_from(wait).ok().as_ref());
        let mut answers = polled.iter().map(|stream| !stream.revents().is_empty());
        let [writable, answered, complained] =
            open.map(|open| open && answers.next() == Some(true));
        if writable {
            self.write();
        }
        if answered {
            self.received
                .extend(read(&mut self.stdout, &mut self.buffer));
        }
        if complained {
            let text = read(&mut self.stderr, &mut self.buffer).to_vec();
            self.note_printed(&text);
        }
        writable || answered || complained
    }

    pub fn next_line(&mut self) -> Option<String> {
        let found = self.received[self.searched..]
            .iter()
            .position(|&byte| byte == b'\n')
            .map(|at| self.searched + at + 1);
        let cut_off =
            self.received.len() > LONGEST_LINE || (self.is_closed() && !self.received.is_empty());
        self.searched = self.received.len();
        let end = found.or(cut_off.then_some(self.received.len()))?;
        let line = String::from_utf8_lossy(&self.received[..end]).into_owned();
        self.received.drain(..end);
        self.searched = 0;
        Some(line)
    }

    /// Whether the child has started to read what it was sent.
    pub fn is_read(&self) -> bool {
        let unread = self
            .stdin
            .as_ref()
            .and_then(|stdin| rustix::io::ioctl_fionread(stdin).ok());
        unread.is_none_or(|unread| unread < self.sent)
    }

    pub fn is_closed(&self) -> bool {
        self.stdout.is_none()
    }

    pub fn note_printed(&mut self, text: &[u8]) {
        if self.show_output {
            drop(io::stderr().write_all(text));
        }
        self.printed.extend(text);
        self.printed
            .drain(..self.printed.len().saturating_sub(KEPT_PRINTING));
    }

    pub fn printed(&self) -> String {
        String::from_utf8_lossy(&self.printed).trim().to_owned()
    }
}

/// Reads from a stream that is ready, and closes it at its end.
fn read<'a>(stream: &mut Option<impl Read>, buffer: &'a mut [u8]) -> &'a [u8] {
    match stream.as_mut().map(|stream| stream.read(buffer)) {
        Some(Ok(length @ 1..)) => return &buffer[..length],
        Some(Err(error)) if error.kind() == ErrorKind::Interrupted => {}
        _ => *stream = None,
    }
    &[]
}
