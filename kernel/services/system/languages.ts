// The machine's locale and language, which are English (United States).
import { service } from '../declare.js';

const ENGLISH = 0x409;

export const languageServices = [
  service('NTSTATUS NtQueryDefaultLocale(_Ignored_ BOOLEAN UserProfile, _Out_ PLCID DefaultLocaleId)', (_, locale) => {
    locale.value = ENGLISH;
  }),
  ...(['Default', 'Install'] as const).map((kind) =>
    service(`NTSTATUS NtQuery${kind}UILanguage(_Out_ LANGID* LanguageId)`, (_, language) => {
      language.value = ENGLISH;
    }),
  ),
];
