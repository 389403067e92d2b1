package repo

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// ConfigKey is "section.name" or "section.subsection.name". Only the subsection is case-sensitive.
type ConfigKey string

func (k ConfigKey) split() (s setting) {
	section, rest, _ := strings.Cut(string(k), ".")
	last := strings.LastIndexByte(rest, '.')
	return setting{section: strings.ToLower(section), subsection: rest[:max(last, 0)], name: strings.ToLower(rest[last+1:])}
}

// Config is git's configuration as it was when read: system, global, repository, environment.
type Config struct{ settings []setting }

func (c *Config) matching(key ConfigKey) []setting {
	want := key.split()
	var found []setting
	for _, s := range c.settings {
		if s.name == want.name && s.section == want.section && s.subsection == want.subsection {
			found = append(found, s)
		}
	}
	return found
}

// Get returns the last value of key, or "".
func (c *Config) Get(key ConfigKey) string {
	if found := c.matching(key); len(found) > 0 {
		return found[len(found)-1].value
	}
	return ""
}

// All returns every value of key, in order.
func (c *Config) All(key ConfigKey) []string {
	var values []string
	for _, s := range c.matching(key) {
		values = append(values, s.value)
	}
	return values
}

// Bool returns the last value of key as a boolean, or fallback if it is not set.
func (c *Config) Bool(key ConfigKey, fallback bool) (bool, error) {
	found := c.matching(key)
	if len(found) == 0 {
		return fallback, nil
	}
	s := found[len(found)-1]
	switch strings.ToLower(s.value) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off", "":
		return s.bare, nil
	}
	n, err := strconv.Atoi(s.value)
	if err != nil {
		return false, fmt.Errorf("bad boolean config value %q for %s", s.value, key)
	}
	return n != 0, nil
}

// Path is Get, with a leading "~/" replaced by the home directory.
func (c *Config) Path(key ConfigKey) string { return expandHome(c.Get(key)) }

// Subsections lists the subsections of section, such as the remotes, in order of appearance.
func (c *Config) Subsections(section string) []string {
	var names []string
	for _, s := range c.settings {
		if s.section == section && s.subsection != "" && !slices.Contains(names, s.subsection) {
			names = append(names, s.subsection)
		}
	}
	return names
}
