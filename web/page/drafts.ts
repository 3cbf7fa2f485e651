// Text that has been typed in a field and not yet taken. An action waits for all of it, and is refused if any is.

/** Takes a field's text, or fails with the reason why it will not do. */
export type Draft = () => Promise<void>;

export class Drafts {
  private readonly open = new Set<Draft>();
  private readonly underWay = new Set<Promise<void>>();

  constructor(private readonly onChange: (isTyping: boolean) => void) {}

  add(draft: Draft): void {
    this.open.add(draft);
    this.onChange(true);
  }

  /** Whether there was one. */
  drop(draft: Draft): boolean {
    const wasOpen = this.open.delete(draft);
    if (wasOpen) this.onChange(this.open.size > 0);
    return wasOpen;
  }

  /** One that is refused stays open. */
  async commit(draft: Draft): Promise<void> {
    if (!this.drop(draft)) return;
    const taking = draft();
    this.underWay.add(taking);
    try {
      await taking;
    } catch (error) {
      this.add(draft);
      throw error;
    } finally {
      this.underWay.delete(taking);
    }
  }

  async commitAll(): Promise<void> {
    await Promise.all([...this.underWay, ...[...this.open].map((draft) => this.commit(draft))]);
  }
}
