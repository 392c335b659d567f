/*
 * Preloaded into freeDiameterd, so that it listens on 127.0.0.1 only.
 *
 * Version 1.2.1 drops a loopback ListenOn without a word and then listens on every interface. So its configuration names
 * an address that is reserved for documentation, which it advertises, and this moves the socket. Unlike a network
 * namespace, that needs no privilege.
 */
#include <netinet/in.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int socket, const struct sockaddr *address, socklen_t length)
{
    if (address->sa_family != AF_INET) {
        return syscall(SYS_bind, socket, address, length);
    }

    struct sockaddr_in loopback = *(const struct sockaddr_in *)address;
    loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    return syscall(SYS_bind, socket, &loopback, sizeof loopback);
}
