package capture

import "syscall"

// diesWithParent covers kill -9. Once its pipes are broken, rtl_sdr 0.6 loops in its signal handler and keeps the radio.
func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
