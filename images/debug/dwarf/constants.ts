// The numbers of DWARF 2 to 5, without their DW_TAG_, DW_AT_ and DW_FORM_ prefixes.

export const enum Tag {
  Array = 0x01, Class = 0x02, Enumeration = 0x04, Parameter = 0x05, LexicalBlock = 0x0b, Member = 0x0d, Pointer = 0x0f,
  Reference = 0x10, Structure = 0x13, Subroutine = 0x15, Typedef = 0x16, Union = 0x17, Inheritance = 0x1c,
  Subrange = 0x21, Base = 0x24, Const = 0x26, Enumerator = 0x28, Subprogram = 0x2e, Variable = 0x34, Volatile = 0x35,
  Restrict = 0x37, Namespace = 0x39, RvalueReference = 0x42, Atomic = 0x47,
}

export const enum At {
  Location = 0x02, Name = 0x03, ByteSize = 0x0b, BitOffset = 0x0c, BitSize = 0x0d, StmtList = 0x10, LowPc = 0x11,
  HighPc = 0x12, CompDir = 0x1b, ConstValue = 0x1c, UpperBound = 0x2f, AbstractOrigin = 0x31, Count = 0x37,
  DataMemberLocation = 0x38, Declaration = 0x3c, Encoding = 0x3e, FrameBase = 0x40, Specification = 0x47, Type = 0x49,
  Ranges = 0x55, DataBitOffset = 0x6b, StrOffsetsBase = 0x72, AddrBase = 0x73, RnglistsBase = 0x74, LoclistsBase = 0x8c,
}

export const enum Form {
  Addr = 0x01, Block2 = 0x03, Block4, Data2, Data4, Data8, String, Block, Block1, Data1, Flag, Sdata, Strp, Udata,
  RefAddr, Ref1, Ref2, Ref4, Ref8, RefUdata, SecOffset = 0x17, Exprloc, FlagPresent, Strx, Addrx, Data16 = 0x1e,
  LineStrp, RefSig8, ImplicitConst, Loclistx, Rnglistx, Strx1 = 0x25, Strx2, Strx3, Strx4, Addrx1, Addrx2, Addrx3, Addrx4,
}
