package main

import (
	"errors"
	"fmt"

	"amrftp/internal/keyfile"
	"amrftp/meters"
)

// decodeKeys is the meters.KeySource of --key and --keys.
type decodeKeys struct {
	forAll  []meters.Key
	byMeter map[decodeKeyName][]meters.Key // each followed by forAll
	listed  map[meters.ID]bool
}

type decodeKeyName struct {
	id    meters.ID
	index int
}

func (k *decodeKeys) Keys(id meters.ID, index int) []meters.Key {
	if keys, ok := k.byMeter[decodeKeyName{id, index}]; ok {
		return keys
	}
	return k.forAll
}

func (c *decodeCommand) loadKeys(warn func(string, ...any)) (*decodeKeys, error) {
	k := &decodeKeys{byMeter: map[decodeKeyName][]meters.Key{}, listed: map[meters.ID]bool{}}
	for _, text := range c.Key {
		key, err := meters.ParseKey(text)
		if err != nil {
			return nil, fmt.Errorf("--key: %w", err)
		}
		k.forAll = append(k.forAll, key)
	}
	if c.Keys == "" {
		return k, nil
	}
	list, err := c.readKeyFile()
	if errors.Is(err, keyfile.ErrPasswordNeeded) {
		return nil, fmt.Errorf("--keys: %w: give it with --keys-password", err)
	} else if err != nil {
		return nil, fmt.Errorf("--keys: %w", err)
	}
	for _, problem := range list.Problems {
		warn("%s: %s", c.Keys, problem)
	}
	for _, entry := range list.Entries {
		if name := (decodeKeyName{entry.ID, entry.Index}); !entry.Key.IsZero() {
			k.byMeter[name] = append([]meters.Key{entry.Key}, k.Keys(entry.ID, entry.Index)...)
			k.listed[entry.ID] = true
		}
	}
	return k, nil
}

func (c *decodeCommand) readKeyFile() (*keyfile.List, error) {
	if c.Keys == "-" {
		return nil, errors.New("give a file or a folder: standard input is for the telegrams")
	}
	content, err := readList(console{}, c.Keys)
	if err != nil {
		return nil, err
	}
	return keyfile.Parse(c.Keys, content, keyfile.Options{Password: c.KeysPassword, EveryID: true})
}
