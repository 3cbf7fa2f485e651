// The codes in the names that Microsoft's C++ compiler decorates, and the flags of `__unDName`.
import { pairs } from './reader.js';

/** Each leaves something out. */
export const enum Undname {
  Complete = 0,
  NoLeadingUnderscores = 0x1,
  NoMsKeywords = 0x2,
  NoFunctionReturns = 0x4,
  NoAllocationLanguage = 0x10,
  NoThisType = 0x60,
  NoAccessSpecifiers = 0x80,
  NoMemberType = 0x200,
  NameOnly = 0x1000,
  /** The text is a type, as in a `type_info` after its dot. */
  TypeOnly = 0x2000,
  NoComplexType = 0x8000,
  NoPtr64 = 0x20000,
}

export const BUILTINS = pairs(
  'C signed char;D char;E unsigned char;F short;G unsigned short;H int;I unsigned int;J long;K unsigned long;M float;' +
    'N double;O long double;X void;_D __int8;_E unsigned __int8;_F __int16;_G unsigned __int16;_H __int32;' +
    '_I unsigned __int32;_J __int64;_K unsigned __int64;_L __int128;_M unsigned __int128;_N bool;_Q char8_t;' +
    '_S char16_t;_U char32_t;_W wchar_t;$$T std::nullptr_t',
);
export const TAGS = pairs('T union;U struct;V class;W4 enum');
export const POINTERS = pairs('A &;B & volatile;P *;Q * const;R * volatile;S * const volatile;$$Q &&;$$R && volatile');
export const QUALIFIERS = ['', 'const', 'volatile', 'const volatile'];
export const ACCESSES = ['private: ', 'protected: ', 'public: ', ''];
export const CONVENTIONS = pairs(
  'A __cdecl;B __cdecl;C __pascal;D __pascal;E __thiscall;F __thiscall;G __stdcall;H __stdcall;I __fastcall;' +
    'J __fastcall;M __clrcall;Q __vectorcall',
);
export const OPERATORS = pairs(
  '2  new;3  delete;4 =;5 >>;6 <<;7 !;8 ==;9 !=;A [];C ->;D *;E ++;F --;G -;H +;I &;J ->*;K /;L %;M <;N <=;O >;P >=;' +
    'Q ,;R ();S ~;T ^;U |;V &&;W ||;X *=;Y +=;Z -=;_0 /=;_1 %=;_2 >>=;_3 <<=;_4 &=;_5 |=;_6 ^=;_U  new[];_V  delete[];' +
    '__L  co_await;__M <=>',
);
/** What the compiler makes by itself. */
export const SPECIALS = pairs(
  '_7 vftable;_8 vbtable;_9 vcall;_A typeof;_B local static guard;_D vbase destructor;_E vector deleting destructor;' +
    '_F default constructor closure;_G scalar deleting destructor;_H vector constructor iterator;' +
    '_I vector destructor iterator;_J vector vbase constructor iterator;_K virtual displacement map;' +
    '_L eh vector constructor iterator;_M eh vector destructor iterator;_N eh vector vbase constructor iterator;' +
    '_O copy constructor closure;_S local vftable;_T local vftable constructor closure;_X placement delete closure;' +
    '_Y placement delete[] closure;_R2 RTTI Base Class Array;_R3 RTTI Class Hierarchy Descriptor;' +
    '_R4 RTTI Complete Object Locator;__J local static thread guard',
);
