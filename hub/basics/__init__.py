"""What every area needs: time, money, identifiers, text and refusals."""
