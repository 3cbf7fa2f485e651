/* Runs one kernel with no operating system, as a multiboot image, for v86 and Unicorn. The linker says which kernel
 * and how often. Writes one byte to the serial port before it and the checksum's four after, then halts. */
unsigned kernel(unsigned);
extern char repeat[];

enum { SERIAL_PORT = 0x3F8 };
char stack[1 << 16];

static void send(unsigned char byte) { __asm__ volatile("outb %0, %w1" : : "a"(byte), "d"(SERIAL_PORT)); }

void run(void) {
    send(0);
    unsigned checksum = kernel((unsigned)repeat);
    for (int shift = 24; shift >= 0; shift -= 8) send(checksum >> shift);
}

__asm__(".text; .balign 4; .long 0x1BADB002, 0, -0x1BADB002"); /* The multiboot header: magic, flags, checksum. */
__asm__(".globl _start; _start: mov $stack + (1 << 16), %esp; fninit; call run; hlt");
