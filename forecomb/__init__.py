"""forecomb"""
