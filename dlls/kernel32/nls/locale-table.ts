// The installed locales. Their codes are listed here; their names and formats come from the host's Intl.

/** LCID, name, abbreviation, country, ANSI and OEM code pages, dialling code, GEOID, currency, and English names. */
const TABLE = `0401 ar-SA ARA SAU 1256 720 966 205 SAR Arabic_Saudi Arabia
0c01 ar-EG ARE EGY 1256 720 20 67 EGP Arabic_Egypt
1401 ar-DZ ARG DZA 1256 720 213 4 DZD Arabic_Algeria
0402 bg-BG BGR BGR 1251 866 359 35 BGN Bulgarian_Bulgaria
0403 ca-ES CAT ESP 1252 850 34 217 EUR Catalan_Spain
0804 zh-CN CHS CHN 936 936 86 45 CNY Chinese_China
0404 zh-TW CHT TWN 950 950 886 237 TWD Chinese_Taiwan
0c04 zh-HK ZHH HKG 950 950 852 104 HKD Chinese_Hong Kong
1004 zh-SG ZHI SGP 936 936 65 215 SGD Chinese_Singapore
0405 cs-CZ CSY CZE 1250 852 420 75 CZK Czech_Czech Republic
0406 da-DK DAN DNK 1252 850 45 61 DKK Danish_Denmark
0407 de-DE DEU DEU 1252 850 49 94 EUR German_Germany
0807 de-CH DES CHE 1252 850 41 223 CHF German_Switzerland
0c07 de-AT DEA AUT 1252 850 43 14 EUR German_Austria
0408 el-GR ELL GRC 1253 737 30 98 EUR Greek_Greece
0409 en-US ENU USA 1252 437 1 244 USD English_United States
0809 en-GB ENG GBR 1252 850 44 242 GBP English_United Kingdom
0c09 en-AU ENA AUS 1252 850 61 12 AUD English_Australia
1009 en-CA ENC CAN 1252 850 1 39 CAD English_Canada
1409 en-NZ ENZ NZL 1252 850 64 183 NZD English_New Zealand
1809 en-IE ENI IRL 1252 850 353 68 EUR English_Ireland
1c09 en-ZA ENS ZAF 1252 437 27 209 ZAR English_South Africa
0c0a es-ES ESN ESP 1252 850 34 217 EUR Spanish_Spain
080a es-MX ESM MEX 1252 850 52 166 MXN Spanish_Mexico
240a es-CO ESO COL 1252 850 57 51 COP Spanish_Colombia
2c0a es-AR ESS ARG 1252 850 54 11 ARS Spanish_Argentina
340a es-CL ESL CHL 1252 850 56 46 CLP Spanish_Chile
040b fi-FI FIN FIN 1252 850 358 77 EUR Finnish_Finland
040c fr-FR FRA FRA 1252 850 33 84 EUR French_France
080c fr-BE FRB BEL 1252 850 32 21 EUR French_Belgium
0c0c fr-CA FRC CAN 1252 850 1 39 CAD French_Canada
100c fr-CH FRS CHE 1252 850 41 223 CHF French_Switzerland
040d he-IL HEB ISR 1255 862 972 117 ILS Hebrew_Israel
040e hu-HU HUN HUN 1250 852 36 109 HUF Hungarian_Hungary
040f is-IS ISL ISL 1252 850 354 110 ISK Icelandic_Iceland
0410 it-IT ITA ITA 1252 850 39 118 EUR Italian_Italy
0810 it-CH ITS CHE 1252 850 41 223 CHF Italian_Switzerland
0411 ja-JP JPN JPN 932 932 81 122 JPY Japanese_Japan
0412 ko-KR KOR KOR 949 949 82 134 KRW Korean_Korea
0413 nl-NL NLD NLD 1252 850 31 176 EUR Dutch_Netherlands
0813 nl-BE NLB BEL 1252 850 32 21 EUR Dutch_Belgium
0414 nb-NO NOR NOR 1252 850 47 177 NOK Norwegian_Norway
0814 nn-NO NON NOR 1252 850 47 177 NOK Norwegian_Norway
0415 pl-PL PLK POL 1250 852 48 191 PLN Polish_Poland
0416 pt-BR PTB BRA 1252 850 55 32 BRL Portuguese_Brazil
0816 pt-PT PTG PRT 1252 850 351 193 EUR Portuguese_Portugal
0418 ro-RO ROM ROU 1250 852 40 200 RON Romanian_Romania
0419 ru-RU RUS RUS 1251 866 7 203 RUB Russian_Russia
041a hr-HR HRV HRV 1250 852 385 108 EUR Croatian_Croatia
041b sk-SK SKY SVK 1250 852 421 143 EUR Slovak_Slovakia
041c sq-AL SQI ALB 1250 852 355 6 ALL Albanian_Albania
041d sv-SE SVE SWE 1252 850 46 221 SEK Swedish_Sweden
081d sv-FI SVF FIN 1252 850 358 77 EUR Swedish_Finland
041e th-TH THA THA 874 874 66 227 THB Thai_Thailand
041f tr-TR TRK TUR 1254 857 90 235 TRY Turkish_Turkey
0421 id-ID IND IDN 1252 850 62 111 IDR Indonesian_Indonesia
0422 uk-UA UKR UKR 1251 866 380 241 UAH Ukrainian_Ukraine
0423 be-BY BEL BLR 1251 866 375 29 BYN Belarusian_Belarus
0424 sl-SI SLV SVN 1250 852 386 212 EUR Slovenian_Slovenia
0425 et-EE ETI EST 1257 775 372 70 EUR Estonian_Estonia
0426 lv-LV LVI LVA 1257 775 371 140 EUR Latvian_Latvia
0427 lt-LT LTH LTU 1257 775 370 141 EUR Lithuanian_Lithuania
0429 fa-IR FAR IRN 1256 720 98 116 IRR Persian_Iran
042a vi-VN VIT VNM 1258 1258 84 251 VND Vietnamese_Vietnam
042d eu-ES EUQ ESP 1252 850 34 217 EUR Basque_Spain
0436 af-ZA AFK ZAF 1252 850 27 209 ZAR Afrikaans_South Africa
0439 hi-IN HIN IND 0 1 91 113 INR Hindi_India`;

export interface LocaleRow {
  readonly id: number;
  readonly tag: string;
  readonly abbreviation: string;
  readonly countryCode: string;
  readonly ansi: string;
  readonly oem: string;
  readonly dialling: string;
  readonly geoId: string;
  readonly currency: string;
  readonly language: string;
  readonly country: string;
}

let rows: LocaleRow[] | undefined;

/** A language's usual locale comes before its others. */
export function localeRows(): readonly LocaleRow[] {
  rows ??= TABLE.split('\n').map((line) => {
    const [id, tag, abbreviation, countryCode, ansi, oem, dialling, geoId, currency, ...names] = line.split(' ');
    const [language, country] = names.join(' ').split('_');
    return {
      id: Number.parseInt(id, 16),
      tag,
      abbreviation,
      countryCode,
      ansi,
      oem,
      dialling,
      geoId,
      currency,
      language,
      country,
    };
  });
  return rows;
}
