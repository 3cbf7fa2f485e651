// The one place that loads the iced-x86 decoder.
import iced from 'iced-x86';

export { iced };
