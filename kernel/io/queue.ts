// First in, first out, and any member can leave early. Every step takes constant time.

export interface Member<T> {
  readonly value: T;
  previous: Member<T> | undefined;
  next: Member<T> | undefined;
}

export class Queue<T> {
  size = 0;
  private head: Member<T> | undefined;
  private tail: Member<T> | undefined;

  get first(): T | undefined {
    return this.head?.value;
  }

  push(value: T): Member<T> {
    const member: Member<T> = { value, previous: this.tail, next: undefined };
    if (this.tail) this.tail.next = member;
    else this.head = member;
    this.tail = member;
    this.size++;
    return member;
  }

  shift(): T | undefined {
    const { head } = this;
    if (head) this.remove(head);
    return head?.value;
  }

  /** It must still be in the queue. */
  remove({ previous, next }: Member<T>): void {
    if (previous) previous.next = next;
    else this.head = next;
    if (next) next.previous = previous;
    else this.tail = previous;
    this.size--;
  }

  /** Takes each member out as it gives it. */
  *drain(): Generator<T> {
    while (this.size > 0) yield this.shift() as T;
  }

  *[Symbol.iterator](): Generator<T> {
    for (let member = this.head; member; member = member.next) yield member.value;
  }
}
