"""Walks on the integers whose laws are sums over their steps."""
