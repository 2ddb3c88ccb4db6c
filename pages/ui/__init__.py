"""What the pages share. Streamlit would make a page of any script directly in pages/."""
