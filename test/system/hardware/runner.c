/* Runs short pieces of x87, MMX and SSE code on the host's own CPU, in 64-bit mode.
 * Reads cases from standard input and writes each back, changed by its code, to standard output. */
#define _GNU_SOURCE
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>

#define CODE ((uint8_t *)0x400000)
#define DATA ((uint8_t *)0x500000)
#define NO_FAULT 0xff

struct test_case {
    uint8_t fxsave[512];
    uint8_t memory[512];
    uint8_t code[208];
    uint32_t registers[8]; /* ESP is not used. */
    uint32_t eflags;
    uint32_t length;
    uint32_t vector;
    uint32_t end; /* How far into the code it got. */
} __attribute__((aligned(16)));

static struct test_case current __attribute__((used));
/* fxsave leaves the last instruction and operand out on AMD processors; fnstenv does not. */
static uint8_t environment[28] __attribute__((used));

static void on_fault(int signal, siginfo_t *info, void *context) {
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    current.vector = registers[REG_TRAPNO];
    current.end = registers[REG_RIP] - (greg_t)CODE;
    registers[REG_RIP] = (greg_t)CODE + current.length;
}

#define EACH_REGISTER(F) F(eax, 0) F(ecx, 4) F(edx, 8) F(ebx, 12) F(ebp, 20) F(esi, 24) F(edi, 28)
#define LOAD(name, offset) "mov current+1232+" #offset "(%rip), %" #name "\n"
#define STORE(name, offset) "mov %" #name ", current+1232+" #offset "(%rip)\n"

void run(uint8_t *code);
__asm__("run: push %rbx; push %rbp; mov %rdi, %r8\n"
        "fninit; fxrstor current(%rip)\n"
        "mov current+1264(%rip), %eax; push %rax; popf\n" EACH_REGISTER(LOAD)
        "call *%r8\n" EACH_REGISTER(STORE)
        "pushf; pop %rax; mov %eax, current+1264(%rip)\n"
        "fxsave current(%rip); fnstenv environment(%rip); fninit\n"
        "pop %rbp; pop %rbx; ret\n");

int main(void) {
    int fixed = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    if (mmap(CODE, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, fixed, -1, 0) != CODE) return perror("mmap"), 1;
    if (mmap(DATA, 4096, PROT_READ | PROT_WRITE, fixed, -1, 0) != DATA) return perror("mmap"), 1;
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
    sigaction(SIGFPE, &action, 0);
    sigaction(SIGSEGV, &action, 0);
    sigaction(SIGILL, &action, 0);
    while (fread(&current, sizeof current, 1, stdin) == 1) {
        memcpy(CODE, current.code, current.length);
        CODE[current.length] = 0xc3; /* ret */
        memcpy(DATA, current.memory, sizeof current.memory);
        current.vector = NO_FAULT;
        current.end = current.length;
        run(CODE);
        memcpy(current.memory, DATA, sizeof current.memory);
        memcpy(current.fxsave + 6, environment + 18, 2);  /* FOP */
        memcpy(current.fxsave + 8, environment + 12, 4);  /* FIP */
        memcpy(current.fxsave + 16, environment + 20, 4); /* FDP */
        fwrite(&current, sizeof current, 1, stdout);
    }
    return 0;
}
