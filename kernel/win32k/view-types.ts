// A window as plain data. The library exports these, so they import nothing.

export type WindowRole =
  'window' | 'dialog' | 'button' | 'check box' | 'radio button' | 'group' | 'edit' | 'static' | 'list' | 'combo box';

export interface WindowView {
  handle: number;
  pid: number;
  tid: number;
  className: string;
  role: WindowRole;
  /** A control's id. */
  id: number;
  text: string;
  isVisible: boolean;
  isEnabled: boolean;
  /** Of a check box or a radio button. */
  isChecked?: boolean;
  /** Of a list or a combo box. */
  items?: string[];
  /** Indexes into `items`. */
  selected?: number[];
  children: WindowView[];
}
