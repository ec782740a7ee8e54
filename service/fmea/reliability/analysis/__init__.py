"""Evaluates fault trees and block diagrams. Importing any module here loads numpy."""
