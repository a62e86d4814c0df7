/** What runs ask about modules and routes. The next start-up is asked the same, to see whether they would notice it. */
import type { Recorder } from '../../project/dependencies';

/** Gives plain data. */
type Oracle = (topic: Topic) => unknown;

export type Topic =
  | readonly [kind: 'module', importer: string, name: string, level: number]
  | readonly [kind: 'submodule', parent: string, folder: string | undefined, name: string]
  | readonly [kind: 'listing', folder: string]
  | readonly [kind: 'route', name: string];

export class Question {
  constructor(
    private readonly topic: Topic,
    private readonly answer: string | undefined,
  ) {}

  /** Undefined if the answer is now another. */
  askAgain(questions: Questions): Question | undefined {
    const again = questions.of(this.topic);
    return again.answer === this.answer ? again : undefined;
  }
}

export class Questions {
  private readonly asked = new Map<string, Question>();

  constructor(
    private readonly oracle: Oracle,
    private readonly recorder: Recorder | undefined,
  ) {}

  note(...topic: Topic): void {
    this.recorder?.note(this.of(topic));
  }

  of(topic: Topic): Question {
    const key = topic.join('\n');
    let question = this.asked.get(key);
    if (!question) this.asked.set(key, (question = new Question(topic, JSON.stringify(this.oracle(topic)))));
    return question;
  }
}
