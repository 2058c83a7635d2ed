Option Explicit

Private WithEvents watched As Application
Private isDescribed As Boolean
Private recalculated As String

Private Sub Workbook_Open()
    Set watched = Application
    Describe
End Sub

Private Sub watched_WorkbookActivate(ByVal Wb As Workbook)
    Describe
End Sub

' Gives the function wizard its help. That fails while no workbook is visible, so it is tried again.
Private Sub Describe()
    If isDescribed Or ActiveWorkbook Is Nothing Then Exit Sub
    On Error GoTo failed
    MortalityDescribe
    isDescribed = True
    ThisWorkbook.Saved = True
failed:
End Sub

' Handles from another computer are unknown here until their own cells are calculated. Do that once.
Private Sub watched_AfterCalculate()
    Dim book As String
    book = StaleBook
    StaleBook = ""
    If book = "" Or InStr(recalculated, "/" & book & "/") > 0 Then Exit Sub
    recalculated = recalculated & "/" & book & "/"
    Application.CalculateFull
End Sub
