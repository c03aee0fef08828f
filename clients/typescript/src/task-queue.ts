/** Runs tasks in the order that they were added, a limited number at a time. */
export class TaskQueue {
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly maxRunning = 1) {}

  /** Runs the task when there is room, and returns its result. */
  async run<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    if (this.running < this.maxRunning) this.running++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await task();
    } finally {
      // The next task takes over this one's place, so that a newer task cannot pass it.
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
