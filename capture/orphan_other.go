//go:build !linux

package capture

import "syscall"

// diesWithParent asks for nothing: here only a broken pipe tells a recorder that its reader was killed.
func diesWithParent() *syscall.SysProcAttr { return nil }
