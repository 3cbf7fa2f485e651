// The system's messages for the commoner error codes, in the words that programs' users and tests know.

const MESSAGES = `0 The operation completed successfully.
1 Incorrect function.
2 The system cannot find the file specified.
3 The system cannot find the path specified.
4 The system cannot open the file.
5 Access is denied.
6 The handle is invalid.
7 The storage control blocks were destroyed.
8 Not enough storage is available to process this command.
9 The storage control block address is invalid.
10 The environment is incorrect.
11 An attempt was made to load a program with an incorrect format.
12 The access code is invalid.
13 The data is invalid.
14 Not enough storage is available to complete this operation.
15 The system cannot find the drive specified.
16 The directory cannot be removed.
17 The system cannot move the file to a different disk drive.
18 There are no more files.
19 The media is write protected.
21 The device is not ready.
22 The device does not recognize the command.
23 Data error (cyclic redundancy check).
24 The program issued a command but the command length is incorrect.
25 The drive cannot locate a specific area or track on the disk.
29 The system cannot write to the specified device.
30 The system cannot read from the specified device.
31 A device attached to the system is not functioning.
32 The process cannot access the file because it is being used by another process.
33 The process cannot access the file because another process has locked a portion of the file.
38 Reached the end of the file.
39 The disk is full.
50 The request is not supported.
53 The network path was not found.
59 An unexpected network error occurred.
64 The specified network name is no longer available.
67 The network name cannot be found.
80 The file exists.
82 The directory or file cannot be created.
87 The parameter is incorrect.
109 The pipe has been ended.
110 The system cannot open the device or file specified.
111 The file name is too long.
112 There is not enough space on the disk.
120 This function is not supported on this system.
121 The semaphore timeout period has expired.
122 The data area passed to a system call is too small.
123 The filename, directory name, or volume label syntax is incorrect.
124 The system call level is not correct.
126 The specified module could not be found.
127 The specified procedure could not be found.
128 There are no child processes to wait for.
129 The %1 application cannot be run in Win32 mode.
131 An attempt was made to move the file pointer before the beginning of the file.
132 The file pointer cannot be set on the specified device or file.
145 The directory is not empty.
156 The recipient process has refused the signal.
158 The segment is already unlocked.
160 One or more arguments are not correct.
161 The specified path is invalid.
170 The requested resource is in use.
182 The operating system cannot run %1.
183 Cannot create a file when that file already exists.
193 %1 is not a valid Win32 application.
203 The system could not find the environment option that was entered.
206 The filename or extension is too long.
216 The image file %1 is valid, but is for a machine type other than the current machine.
230 The pipe state is invalid.
231 All pipe instances are busy.
232 The pipe is being closed.
233 No process is on the other end of the pipe.
234 More data is available.
258 The wait operation timed out.
259 No more data is available.
267 The directory name is invalid.
288 Attempt to release mutex not owned by caller.
298 Too many posts were made to a semaphore.
299 Only part of a ReadProcessMemory or WriteProcessMemory request was completed.
317 The system cannot find message text for message number 0x%1 in the message file for %2.
487 Attempt to access invalid address.
534 Arithmetic result exceeded 32 bits.
535 There is a process on other end of the pipe.
536 Waiting for a process to open the other end of the pipe.
995 The I/O operation has been aborted because of either a thread exit or an application request.
996 Overlapped I/O event is not in a signaled state.
997 Overlapped I/O operation is in progress.
998 Invalid access to memory location.
999 Error performing inpage operation.
1001 Recursion too deep; the stack overflowed.
1004 Invalid flags.
1006 The volume for a file has been externally altered so that the opened file is no longer valid.
1008 An attempt was made to reference a token that does not exist.
1010 The configuration registry key is invalid.
1018 Illegal operation attempted on a registry key that has been marked for deletion.
1063 The service process could not connect to the service controller.
1113 No mapping for the Unicode character exists in the target multi-byte code page.
1114 A dynamic link library (DLL) initialization routine failed.
1117 The request could not be performed because of an I/O device error.
1131 A potential deadlock condition has been detected.
1132 The base address or the file offset specified does not have the proper alignment.
1150 The specified program requires a newer version of Windows.
1168 Element not found.
1223 The operation was canceled by the user.
1224 The requested operation cannot be performed on a file with a user-mapped section open.
1260 Windows cannot open this program because it has been prevented by a software restriction policy.
1300 Not all privileges referenced are assigned to the caller.
1313 A specified privilege does not exist.
1314 A required privilege is not held by the client.
1332 No mapping between account names and security IDs was done.
1337 The security ID structure is invalid.
1359 An internal error occurred.
1400 Invalid window handle.
1413 Invalid index.
1444 Invalid thread identifier.
1450 Insufficient system resources exist to complete the requested service.
1455 The paging file is too small for this operation to complete.
1460 This operation returned because the timeout period expired.
1722 The RPC server is unavailable.
1784 The supplied user buffer is not valid for the requested operation.
1812 The specified image file did not contain a resource section.
1813 The specified resource type cannot be found in the image file.
1814 The specified resource name cannot be found in the image file.
1815 The specified resource language ID cannot be found in the image file.
1816 Not enough quota is available to process this command.
4390 The file or directory is not a reparse point.
10014 The system detected an invalid pointer address in attempting to use a pointer argument in a call.
10022 An invalid argument was supplied.
10038 An operation was attempted on something that is not a socket.
10047 An address incompatible with the requested protocol was used.
10050 A socket operation encountered a dead network.
10093 Either the application has not called WSAStartup, or WSAStartup failed.
11001 No such host is known.
11004 The requested name is valid, but no data of the requested type was found.
0x80004001 Not implemented
0x80004002 No such interface supported
0x80004003 Invalid pointer
0x80004004 Operation aborted
0x80004005 Unspecified error
0x8000ffff Catastrophic failure
0x80020005 Type mismatch.
0x8002000a Out of present range.
0x80040154 Class not registered
0x800401f0 CoInitialize has not been called.`;

const FACILITY_WIN32 = 0x8007;

/** With its line end, as a message table has it. */
export function systemMessage(id: number): string | undefined {
  const code = id >>> 16 === FACILITY_WIN32 ? id & 0xffff : id;
  const line = MESSAGES.split('\n').find((each) => Number(each.split(' ', 1)[0]) === code);
  return line && `${line.slice(line.indexOf(' ') + 1)}\r\n`;
}
