package org.nraid.array;

import java.io.IOException;
import java.util.UUID;
import org.nraid.disk.Host;
import org.nraid.memory.Arena;
import org.nraid.store.Header;

/** The parts of an open array that all the others work with. */
final class Engine {

  /** Work that needs the commit lock. */
  interface Locked<T> {
    T run() throws IOException;
  }

  final UUID arrayId;
  final Host.Access access;
  final Platform platform;
  final Events events;
  final Roster roster;
  final Workers workers;
  final Committer committer;
  final Damage damage = new Damage();
  final Casualties casualties;
  final Workers.Pace readPace = new Workers.Pace();
  final Workers.Pace windowPace = new Workers.Pace();

  /** The memory of the one transaction: for what it computes, and for what it reads ahead. */
  final Arena scratch;

  final Arena windows;

  Engine(Platform platform, Events events, Roster roster, Header header, Host.Access access) {
    this.access = access;
    arrayId = header.arrayId();
    this.platform = platform;
    this.events = events;
    this.roster = roster;
    workers = new Workers(platform.threaded);
    committer = new Committer(platform, roster, workers, header, access == Host.Access.WRITE);
    casualties = new Casualties(events);
    scratch = new Arena(platform.slabBytes());
    windows = new Arena(platform.slabBytes());
  }

  <T> T locked(Locked<T> work) throws IOException {
    committer.lock.lock();
    try {
      return work.run();
    } finally {
      committer.lock.unlock();
    }
  }
}
