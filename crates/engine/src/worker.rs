//! A thread for a session's slow work, which also frees the players that the audio thread gives back.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::watch::Watch;
use crate::{Session, guarded};

/// The audio thread wakes nobody, as that could make it wait; so we look now and then.
const COLLECTION_INTERVAL: Duration = Duration::from_secs(1);

/// As much as the command line has, so that what loads there loads here.
const STACK_BYTES: usize = 8 << 20;

type Job = Box<dyn FnOnce(&Session) + Send>;

pub struct Worker {
    session: Arc<Session>,
    running: Option<(Sender<Job>, JoinHandle<()>)>,
    unfinished: Arc<AtomicUsize>,
    watches_files: Arc<AtomicBool>,
}

impl Worker {
    pub fn new(session: Session) -> Self {
        let session = Arc::new(session);
        let unfinished = Arc::new(AtomicUsize::new(0));
        let watches_files = Arc::new(AtomicBool::new(false));
        let (jobs, inbox) = mpsc::channel::<Job>();
        let thread =
            thread::Builder::new().name("bellows worker".to_owned()).stack_size(STACK_BYTES).spawn({
                let (session, unfinished) = (Arc::clone(&session), Arc::clone(&unfinished));
                let (watches_files, mut watch) = (Arc::clone(&watches_files), Watch::default());
                move || loop {
                    attempt(&session, |session| watch.look(session, watches_files.load(Ordering::Relaxed)));
                    match inbox.recv_timeout(COLLECTION_INTERVAL) {
                        Ok(job) => {
                            attempt(&session, job);
                            unfinished.fetch_sub(1, Ordering::Release);
                        }
                        Err(RecvTimeoutError::Timeout) => session.exchange().collect(),
                        Err(RecvTimeoutError::Disconnected) => break,
                    }
                }
            });
        Self { session, running: thread.ok().map(|thread| (jobs, thread)), unfinished, watches_files }
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    /// Jobs run in order. If the system gave us no thread, they run here and now.
    pub fn run(&self, job: impl FnOnce(&Session) + Send + 'static) {
        let Some((jobs, _)) = &self.running else { return attempt(&self.session, job) };
        self.unfinished.fetch_add(1, Ordering::Relaxed);
        if let Err(refused) = jobs.send(Box::new(job)) {
            self.unfinished.fetch_sub(1, Ordering::Relaxed);
            attempt(&self.session, refused.0);
        }
    }

    /// While this is set, a loaded file that changes on disk is read again within a second.
    pub fn watches_files(&self) -> &Arc<AtomicBool> {
        &self.watches_files
    }

    pub fn is_busy(&self) -> bool {
        self.unfinished.load(Ordering::Acquire) > 0
    }
}

/// A panic becomes the session's error, and the thread goes on to the next job.
fn attempt(session: &Session, job: impl FnOnce(&Session)) {
    let done = guarded(|| {
        job(session);
        Ok(())
    });
    if let Err(error) = done {
        session.report("Loading", &error);
    }
}

impl Drop for Worker {
    /// Waits for the thread, since the host may unload its code next.
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.running.take() {
            drop(jobs);
            thread.join().ok();
        }
    }
}
