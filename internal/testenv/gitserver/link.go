package gitserver

import (
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// State is how a link treats connections.
type State int

// The states.
const (
	Up State = iota
	// Down drops every connection.
	Down
	// Silent accepts connections, and never answers.
	Silent
)

// link is a TCP proxy.
type link struct {
	front              net.Listener
	back               string
	delay              time.Duration // each way
	rate               int           // bytes a second; 0 for no limit
	bytes, connections atomic.Int64

	mu    sync.Mutex
	state State
	open  map[net.Conn]bool
}

func newLink(back string, delay time.Duration, rate int) (*link, error) {
	front, err := listen()
	if err != nil {
		return nil, err
	}
	l := &link{front: front, back: back, delay: delay, rate: rate, open: map[net.Conn]bool{}}
	go func() {
		for {
			client, err := front.Accept()
			if err != nil {
				return
			}
			go l.serve(client)
		}
	}()
	return l, nil
}

// Bytes returns how much has crossed the link, both ways.
func (l *link) Bytes() int64 { return l.bytes.Load() }

// Connections returns how often clients have connected.
func (l *link) Connections() int { return int(l.connections.Load()) }

// Set changes the state, and cuts the connections that are open.
func (l *link) Set(state State) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.state = state
	for conn := range l.open {
		_ = conn.Close()
	}
	clear(l.open)
}

func (l *link) close() error {
	l.Set(Down)
	return l.front.Close()
}

func (l *link) serve(client net.Conn) {
	l.connections.Add(1)
	l.mu.Lock()
	state := l.state
	l.open[client] = true
	l.mu.Unlock()
	if state == Silent {
		return
	}
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.open, client)
		_ = client.Close()
	}()
	if state == Down {
		return
	}
	time.Sleep(2 * l.delay) // the handshake
	server, err := net.Dial("tcp", l.back)
	if err != nil {
		return
	}
	defer server.Close()
	go l.carry(client, server)
	l.carry(server, client)
}

// carry delays each piece without holding up the next, as distance does.
func (l *link) carry(from, to net.Conn) {
	type piece struct {
		data []byte
		due  time.Time
	}
	pieces := make(chan piece, 1<<12)
	go func() {
		defer close(pieces)
		buffer := make([]byte, 256<<10)
		for {
			n, err := from.Read(buffer)
			l.bytes.Add(int64(n))
			if pieces <- (piece{append([]byte(nil), buffer[:n]...), time.Now().Add(l.delay)}); err != nil {
				return
			}
		}
	}()
	for p := range pieces {
		if time.Sleep(time.Until(p.due)); l.rate > 0 {
			time.Sleep(time.Duration(len(p.data)) * time.Second / time.Duration(l.rate))
		}
		if _, err := to.Write(p.data); err != nil {
			_ = from.Close()
		}
	}
	_ = to.(*net.TCPConn).CloseWrite()
}
